package e2e

import (
	"archive/zip"
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

var addStore = flag.Bool("add-store", false, "write the store of the present format, if testdata lacks it")

// storeArchives has a store of each format, the present one last. None is ever rewritten.
var storeArchives = []string{"testdata/store-format-1.zip", "testdata/store-format-2.zip"}

// archiveStore keeps the store of a killed service: a checkpoint, then a
// rejection and updates, then input that no worker has read.
func archiveStore(t *testing.T, storeArchive string) {
	s := newSite(t, "")
	s.check(s.c.Create(s.ctx, "kept", models.Spec{Lambda: new(0.1), Trigger: models.RuleAlways}, nil))
	s.put("kept", `{"id":"a","x":0}{"id":"b","x":100}{"id":"c","x":100}`)
	s.solved("kept")
	s.drain()
	s.boot("")
	s.put("kept", "bad")
	for range 2 {
		s.put("kept", plusOne)
		s.solved("kept")
	}
	s.kill()
	s.boot("--prefix idle")
	s.put("kept", plusOne)
	s.drain()

	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	s.check(w.AddFS(os.DirFS(filepath.Join(s.dir, "store"))))
	s.check(w.Close())
	s.check(os.MkdirAll(filepath.Dir(storeArchive), 0o755))
	s.check(os.WriteFile(storeArchive, archive.Bytes(), 0o644))
}

func TestAStoreOfEveryFormatOpensWhole(t *testing.T) {
	present := storeArchives[len(storeArchives)-1]
	if _, err := os.Stat(present); err != nil && *addStore {
		archiveStore(t, present)
	}
	for _, path := range storeArchives {
		t.Run(filepath.Base(path), func(t *testing.T) { checkStore(t, path) })
	}
}

func checkStore(t *testing.T, storeArchive string) {
	archive, err := zip.OpenReader(storeArchive)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	sh := newShell(t)
	if err := os.CopyFS(filepath.Join(sh.dir, "store"), archive); err != nil {
		t.Fatal(err)
	}
	s := openSite(sh, "")
	if m := s.solved("kept"); m.Version != 4 || m.Seq != 5 || len(m.Rows) != 3 || len(m.Clusters) != 2 || !m.Solver.Warm {
		t.Errorf("model %+v", m)
	}
	kept, err := s.c.Rejected(s.ctx, "kept")
	if s.check(err); len(kept) != 1 || kept[0].Seq != 2 || kept[0].Payload != "bad" {
		t.Errorf("rejections %+v", kept)
	}
	past, err := s.c.Events(s.ctx, "kept", client.EventQuery{})
	if s.check(err); len(past.Events) != 2 || past.Events[0].Version != 1 || !strings.HasPrefix(past.Events[0].Text, "Cluster 1 was born with 2 rows.") {
		t.Errorf("events %+v", past.Events)
	}
	s.check(s.c.Update(s.ctx, "kept", []byte(`{"lambda":0}`), nil))
	s.wantCount("kept", 3)
	if log := s.service.stderr.String(); strings.Contains(log, "level=ERROR") {
		t.Error(log)
	}
}
