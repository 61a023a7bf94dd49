package e2e

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestPath(t *testing.T) {
	sh := newShell(t)
	sh.write("blobs.csv", blobs(30))
	sh.contains(sh.run("streamer path blobs.csv --lambdas 0,100"), "lambda,clusters,objective,gap,seconds,status\n0,60,", "\n100,2,")

	lines := strings.Split(strings.TrimSpace(sh.run("streamer path blobs.csv --lambdas 1:0.2:10 --json")), "\n")
	if last := decode[models.Model](sh, lines[len(lines)-1]); len(lines) != 46 || last.Lambda != 10 || len(last.Rows) != 60 {
		t.Errorf("got %d models, the last with λ = %g and %d rows", len(lines), last.Lambda, len(last.Rows))
	}
	sh.start("streamer path blobs.csv --lambdas 0.5,0 --max-iterations 1").exits(3, "at λ = 0.5", "stopped short")
	sh.start("streamer path blobs.csv --lambdas 1:10").exits(2, "FROM:STEP:TO")
}
