package e2e

import (
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// pumpTable has three groups of pumps that report every hour.
func pumpTable(hours int) string {
	var b strings.Builder
	b.WriteString("time,id,temp,rpm\n")
	for hour := range hours {
		for i := range 30 {
			noise := math.Sin(float64(7*i*i + 13*hour*hour + i*hour))
			fmt.Fprintf(&b, "2026-03-01T%02d:00:00Z,pump-%d,%.2f,%.0f\n", hour, i, 40+10*float64(i%3)+noise, 900+200*float64(i%3)+30*math.Cos(float64(i+hour)))
		}
	}
	return b.String()
}

func TestTheDocumentedProgramChecksProofs(t *testing.T) {
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("Node.js is not installed")
	}
	sh := newShell(t)
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	page, err := os.ReadFile("../../../docs/proof.md")
	check(err)
	sh.write("check.mjs", regexp.MustCompile("(?s)```js\r?\n(.*?)```").FindStringSubmatch(string(page))[1])
	sh.write("pumps.csv", pumpTable(12))
	picture := image.NewGray(image.Rect(0, 0, 48, 32))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i%48/24*120 + i*i%17)
	}
	var encoded strings.Builder
	check(png.Encode(&encoded, picture))
	sh.write("frame.png", encoded.String())
	sh.serve()
	sh.run("ingest fleet pumps.csv")
	sh.run("ingest sensors pumps.csv --half-life 4h")
	sh.run("ingest door frame.png --block 4")

	for _, command := range []string{
		"solve pumps.csv", "solve pumps.csv --norm 1 --lambda 3", "solve pumps.csv --norm inf --scale standard",
		"solve pumps.csv --clusters 2", "solve frame.png --block 2", "get fleet", "get door --fresh",
		"solve pumps.csv --half-life 4h", "solve pumps.csv --half-life 4h --clusters 2 --norm 1", "get sensors --fresh",
	} {
		c := decode[models.Model](sh, sh.run("streamer "+command+" --json --proof proof.json")).Certificate
		var objective, dual, gap float64
		_, err := fmt.Sscanf(sh.run("node check.mjs proof.json"), "objective %g, dual %g, gap %g", &objective, &dual, &gap)
		if err != nil || !(objective > 0) || math.Abs(objective-c.Objective)+math.Abs(dual-c.Dual) > 1e-9*objective {
			t.Errorf("%s: the program found %v to %v (%v), and the certificate is %+v", command, dual, objective, err, c)
		}
	}

	data, err := os.ReadFile(filepath.Join(sh.dir, "proof.json"))
	check(err)
	forged := decode[models.Proof](sh, string(data))
	forged.Lambda /= 2
	data, err = json.Marshal(forged)
	check(err)
	sh.write("forged.json", string(data))
	sh.start("node check.mjs forged.json").exits(1)
	if _, _, err := forged.Check(); err == nil {
		t.Error("flows over their limits passed")
	}
}

func TestWhatHasNoProofIsRefused(t *testing.T) {
	sh := newShell(t)
	sh.write("pumps.csv", pumpTable(2))
	for flags, want := range map[string]string{
		"--proof out.json --task trend": "only a clustering", "--proof out.json --beta 0.1": "leave out beta",
		"--proof pumps.csv": "would overwrite", "--proof no/such.json": "cannot write there",
	} {
		p := sh.start("streamer solve pumps.csv " + flags)
		p.exits(2)
		sh.contains(p.stderr.String(), want)
	}
	if _, err := os.Stat(filepath.Join(sh.dir, "out.json")); err == nil {
		t.Error("a refusal left a file")
	}
}

func TestEventsCommand(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.run("streamer create fleet --lambda 0")
	if got := sh.run("streamer events fleet --json"); got != "[]\n" {
		t.Errorf("with no events: %q", got)
	}
	for day := 1; day <= 3; day++ {
		sh.start("ingest fleet -").send(fmt.Sprintf(`{"id":"p%d","time":"2026-03-0%dT10:00:00Z","x":%[1]d}`, day, day)).exits(0)
		sh.run("streamer get fleet --fresh")
	}
	sh.contains(sh.run("streamer events fleet"), "2026-03-01T10:00:00Z  v1  Cluster 1 was born with 1 row. That is p1.\n2026-03-02")
	for _, since := range []string{"2026-03-02", "36h"} {
		if got := *decode[[]client.Event](sh, sh.run("streamer events fleet --json --since "+since)); len(got) != 2 || got[0].Version != 2 {
			t.Errorf("since %s: %+v", since, got)
		}
	}
	sh.start("streamer events fleet --since soon").exits(2)
	sh.start("streamer events nothing").exits(2)
}
