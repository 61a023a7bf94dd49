package e2e

import (
	"fmt"
	"strings"
	"testing"
)

func TestHelpAndVersion(t *testing.T) {
	sh := newShell(t)
	for _, program := range []string{"streamer", "ingest"} {
		sh.contains(sh.run(program+" --version"), program+" version ")
		sh.contains(sh.run(program+" --help"), "Examples:")
	}
	for line := range strings.Lines(sh.run("streamer __complete", "")) {
		if command, _, ok := strings.Cut(line, "\t"); ok && command != "help" {
			sh.contains(sh.run("streamer "+command+" --help"), "Examples:", "streamer "+command)
		}
	}
}

func TestCompletion(t *testing.T) {
	sh := newShell(t)
	for _, name := range []string{"bash", "zsh", "fish", "powershell"} {
		sh.contains(sh.run("streamer completion "+name), "streamer", "__complete")
		sh.contains(sh.run("streamer completion --ingest "+name), "ingest", "__complete")
	}
	sh.start("streamer completion csh").exits(2, "want bash")

	server := sh.serve()
	sh.run("streamer create fleet")
	sh.run("streamer create lobby")
	const files, noFiles = ":0\n", ":4\n"
	for line, want := range map[string]string{
		"streamer __complete get":           "fleet\nlobby\n" + noFiles,
		"streamer __complete get fleet":     noFiles,
		"streamer __complete predict fleet": files,
		"streamer __complete solve --scale": "none\nstandard\n" + noFiles,
		"streamer __complete solve --edges": files,
		"ingest __complete":                 "fleet\nlobby\n" + noFiles,
		"ingest __complete fleet":           files,
	} {
		if got := sh.run(line, ""); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
	if err := server.cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	<-server.exited
	if got := sh.run("streamer __complete get", ""); got != noFiles {
		t.Errorf("with no service: %q", got)
	}
}

func TestBeforeTheFirstRow(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	sh.write("new.csv", "x,y\n1,2\n")
	sh.run("streamer create empty")
	for _, line := range []string{"get empty", "get empty --fresh", "predict empty new.csv"} {
		sh.start("streamer "+line).exits(1, "no model yet", "ingest empty FILE")
	}
	sh.contains(sh.run("streamer ls"), "none yet")
	watch := sh.start("streamer watch empty")
	watch.await(&watch.stderr, "no model yet")
}

func TestStatusFitsTheTask(t *testing.T) {
	sh := newShell(t)
	sh.serve()
	rows := "id,x,y\n=far,-900,900\n"
	for i := range 60 {
		rows += fmt.Sprintf("r%d,%d,%d\n", i, i%2*100+i/2%5, i/10)
	}
	sh.write("rows.csv", rows)
	sh.write("step.csv", "time,y\n0,0\n1,0\n2,1\n3,1\n")
	sh.write("line.csv", "a,b,y\n1,0,2\n2,0,4\n3,0,6\n4,0,8\n")
	for name, flags := range map[string]string{
		"groups": "rows.csv --clusters 2",
		"step":   "step.csv --task trend --order 0 --lambda 0.1",
		"line":   "line.csv --task lasso --target y --lambda 0 --l1 0.1",
	} {
		sh.run("ingest " + name + " " + flags)
		sh.fresh(name)
	}
	sh.contains(sh.run("streamer ls"), "TASK", "2 clusters and 1 outlier", "1 knot", "1 of 2 coefficients in use")
	sh.contains(sh.run("streamer status groups"), "2 clusters and 1 outlier", "number of clusters asked for")
	sh.contains(sh.run("streamer get groups"), "id,cluster,x,y,outlier\n'=far,", ",true\n")
	sh.contains(sh.start("streamer predict groups -").send("id,x,y\n@new,1,1\n").exits(0).stdout.String(), "outlier\n'@new,", ",false\n")
	sh.contains(sh.run("streamer path rows.csv --tree"), ",'=far\n")
}
