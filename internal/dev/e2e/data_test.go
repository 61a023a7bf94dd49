package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestRealData(t *testing.T) {
	dir := os.Getenv("FUSESTREAM_DATA")
	if dir == "" {
		t.Skip("FUSESTREAM_DATA is not set")
	}
	for _, c := range []struct {
		file, flags string
		last        string // a file that holds the final rows
		deltas      uint64 // time stamps or frames
	}{
		{"molene_readings.csv", "--columns temp_k,wind_m_s", "molene_readings.csv", 744},
		{"intel_lab_halfhourly.csv", "--time step", "intel_lab_halfhourly.csv", 240},
		{"vtest", "--block 8", "vtest/frame_059.jpg", 60},
	} {
		t.Run(c.file, func(t *testing.T) {
			sh := newShell(t)
			sh.serve()
			sh.run("streamer create data " + c.flags)
			watch := sh.start("streamer watch data --json")
			sh.run("ingest data --rate 200 "+c.flags, filepath.Join(dir, c.file))
			m := sh.fresh("data")
			sh.followed(watch, m)

			s := sh.status("data")
			t.Logf("%d rows, %d clusters, %d solves, %d skips", s.Rows, s.Clusters, s.Solves, s.Skips)
			if s.Applied != c.deltas || s.Lag != 0 || s.Rejected != 0 || s.Late != 0 || s.Solves < 2 {
				t.Errorf("status %+v", s)
			}
			solve := fmt.Sprintf("streamer solve --json --lambda %v %s", m.Lambda, c.flags)
			sh.agree(m, decode[models.Model](sh, sh.run(solve, filepath.Join(dir, c.last))))
		})
	}
}
