package pipeline

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// After a write has failed on its disk, NATS neither stores nor answers until it is
// restarted. So the Server restarts it, once the disk takes writes again.
const (
	diskInterval = time.Second
	// diskRoom must be free: enough to recover the streams and store a large message.
	diskRoom = 2 << 20
)

// isDiskFault reports whether a line of NATS's log tells of such a write.
func isDiskFault(line string) bool {
	for _, phrase := range []string{"ritical write error", "no space left on device", "will be DISABLED", "disabling JetStream"} {
		if strings.Contains(line, phrase) {
			return true
		}
	}
	return false
}

// check says why the server refuses every write, if it does.
func (s *Server) check() error {
	run := s.run.Load()
	if fault := run.log.diskFault.Load(); fault != nil {
		return fmt.Errorf("%w: %s", errNoRoom, *fault)
	}
	usage, err := run.Jsz(nil)
	if err != nil {
		return err
	}
	if limit := s.opts.JetStreamMaxStore; int64(usage.Store) > limit {
		return fmt.Errorf("%w: it has reached its limit of %d MiB", errNoRoom, limit>>20)
	}
	return nil
}

func (s *Server) watchDisk(ctx context.Context) {
	for pause(ctx, diskInterval) {
		run := s.run.Load()
		if run.log.diskFault.Load() == nil || tryDisk(s.opts.StoreDir) != nil {
			continue
		}
		s.log.Warn("the disk takes writes again; restarting the embedded server")
		run.stop()
		if err := s.start(); err != nil {
			s.log.Error("the embedded server did not restart; trying again", "error", err)
		}
	}
}

// tryDisk writes diskRoom bytes in a folder, and removes them.
func tryDisk(dir string) error {
	f, err := os.Create(filepath.Join(dir, "probe"))
	if err != nil {
		return err
	}
	noise := make([]byte, diskRoom)
	rand.Read(noise) // which no file system compresses
	_, err = f.Write(noise)
	return errors.Join(err, f.Sync(), f.Close(), os.Remove(f.Name()))
}
