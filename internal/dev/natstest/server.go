// Package natstest runs NATS servers for tests, and the proxies that part them.
// Everything listens on loopback.
package natstest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"
)

// ProgramVar names a nats-server program for tests to use in the place of the
// version in go.mod.
const ProgramVar = "FUSESTREAM_TEST_NATS"

// A Server is a nats-server process.
type Server struct {
	cmd    *exec.Cmd
	url    string
	exited chan struct{}

	mu  sync.Mutex
	log bytes.Buffer
}

var listening = regexp.MustCompile(`(?s)Listening for client connections on (\S+).*Server is ready`)

// Start runs a program with a configuration, until Close or the end of the test.
// It returns once the server is ready. env is added to the environment.
func Start(t testing.TB, program, config string, env ...string) *Server {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	s := &Server{cmd: exec.Command(program, "-c", path), exited: make(chan struct{})}
	s.cmd.Env, s.cmd.Stderr = append(os.Environ(), env...), s
	if err := s.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = s.cmd.Wait() // a test may kill it
		close(s.exited)
	}()
	t.Cleanup(s.Kill)
	for {
		if match := listening.FindStringSubmatch(s.Log()); match != nil {
			s.url = "nats://" + match[1]
			return s
		}
		select {
		case <-s.exited:
			t.Fatalf("%s did not start:\n%s", program, s.Log())
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Write adds to the log.
func (s *Server) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(p)
}

// Log returns what the server has logged.
func (s *Server) Log() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

// URL returns the address for clients.
func (s *Server) URL() string { return s.url }

// Signal sends the process a signal.
func (s *Server) Signal(sig os.Signal) error { return s.cmd.Process.Signal(sig) }

// Kill ends the process at once.
func (s *Server) Kill() {
	_ = s.cmd.Process.Kill() // it may have ended already
	<-s.exited
}

// Close shuts the server down, as Ctrl-C does.
func (s *Server) Close() error {
	if s.Signal(os.Interrupt) != nil {
		s.Kill()
	}
	<-s.exited
	return nil
}
