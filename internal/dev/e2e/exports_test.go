package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// An export is a file in the shape that some device or dashboard writes, and what it holds.
type export struct {
	file, flags string
	columns     string
	rows        int
	values      map[string][]float64 // of some rows
	notes       []string
	deltas      bool // each line can also be a delta
}

const (
	asTrend = "--task trend "
	march14 = "2026-03-14T"
)

var exports = []export{
	{file: "long_metric_value.csv", columns: "temp volts", rows: 4, values: map[string][]float64{"pump-1": {45.1, 12}, "pump-3": {75.2, 12}}, notes: []string{`took each "metric"`}},
	{file: "long_metric_value.csv", flags: "--columns value", columns: "value", rows: 4, notes: []string{`"pump-1"`, "--id id,metric"}},
	{file: "influx_annotated.csv", columns: "humidity temp", rows: 4, values: map[string][]float64{"fan-a": {29.96, 19.96}, "fan-d": {69.96, 19.9}}},
	{file: "chirpstack.jsonl", columns: "object.temp object.hum", rows: 4, values: map[string][]float64{"barn-4": {24.94, 59.95}}, notes: []string{`counter: "fCnt"`}, deltas: true},
	{file: "telegraf.jsonl", columns: "fields.temp", rows: 4, values: map[string][]float64{"barn-4": {25.05}}, notes: []string{`"tags.host" as the id`}, deltas: true},
	{file: "tasmota.jsonl", flags: asTrend, columns: "BME280.Temperature BME280.Humidity", rows: 12, values: map[string][]float64{march14 + "09:00:00Z": {25.04, 49.96}}, deltas: true},
	{file: "rtl433.jsonl", columns: "channel battery_ok temperature_C humidity", rows: 2, notes: []string{"clash", "--id id,channel"}, deltas: true},
	{file: "rtl433.jsonl", flags: "--id id,channel", columns: "battery_ok temperature_C humidity", rows: 3, values: map[string][]float64{"5/1": {1, 20.91, 40}, "5/2": {1, -18.06, 60}}, deltas: true},
	{file: "ha_clean.csv", columns: "state", rows: 4, values: map[string][]float64{"sensor.shed_temp": {7.86}}, notes: []string{`"entity_id" as the id`, `"last_changed" as the time`}},
	{file: "ha_unavailable.csv", flags: "--id entity_id --time last_changed", columns: "state", rows: 4, values: map[string][]float64{"sensor.shed_temp": {7.86}, "sensor.porch_temp": {8.52}}},
	{file: "thingspeak.csv", flags: asTrend, columns: "field1 field2", rows: 12, values: map[string][]float64{march14 + "18:00:00Z": {16, 60.23}}, notes: []string{`counter: "entry_id"`}},
	{file: "compact_date.csv", flags: asTrend, columns: "temp", rows: 8, values: map[string][]float64{"2026-01-31T00:00:00Z": {13}, "2026-02-01T00:00:00Z": {14}}, notes: []string{"--dates none"}},
	{file: "compact_date.csv", flags: asTrend + "--dates none", columns: "temp", rows: 8, values: map[string][]float64{"20260131": {13}}},
	{file: "toa5.dat", flags: asTrend, columns: "BattV_Min AirT_Avg RH", rows: 12, values: map[string][]float64{march14 + "08:00:00Z": {12.61, 5.1, 70.04}}, notes: []string{"line 3", "line 4"}},
	{file: "units_row.csv", columns: "temp vibration hours", rows: 6, values: map[string][]float64{"pump-2": {44.9, 0.62, 1250}}, notes: []string{"passed over line 2"}},
	{file: "grafana_units.csv", flags: asTrend, columns: "Inlet Outlet Load", rows: 12, values: map[string][]float64{march14 + "08:00:00Z": {20.01, 30.02, 0.5}}, notes: []string{`"°C"`}},
	{file: "grafana_wide.csv", columns: "pump-1 pump-2 pump-3 pump-4", rows: 12, notes: []string{"--wide"}},
	{file: "grafana_wide.csv", flags: "--wide", columns: "value", rows: 4, values: map[string][]float64{"pump-4": {75.07}}},
	{file: "sentinel_trend.csv", flags: asTrend, columns: "level", rows: 40, notes: []string{"--missing -9999"}},
	{file: "sentinel_trend.csv", flags: asTrend + "--missing -9999", columns: "level", rows: 39, values: map[string][]float64{march14 + "08:00:00Z": {10.12}}},
	{file: "future_clock.csv", columns: "temp", rows: 4, values: map[string][]float64{"pump-2": {75.1}}, notes: []string{`"pump-2"`, "2106-02-07"}},
	{file: "dst_repeat.csv", flags: asTrend, columns: "temp", rows: 9, notes: []string{"repeat a time stamp", "--time-zone"}},
	{file: "dst_repeat.csv", flags: asTrend + "--time-zone Europe/Berlin", columns: "temp", rows: 12, values: map[string][]float64{"2026-10-25T00:00:00Z": {13}, "2026-10-25T01:00:00Z": {16}}},
	{file: "dead_sensor.csv", columns: "temp", rows: 5, notes: []string{`"pump-9"`, "max_silence"}},
	{file: "dead_sensor.csv", flags: "--max-silence 1d", columns: "temp", rows: 4},
}

func exportPath(file string) string {
	return orPanic(filepath.Abs(filepath.Join("../../../testdata/exports", file)))
}

// check holds a model at λ = 0, whose rows are the readings themselves, against the export.
func (e export) check(sh *shell, route string, m *models.Model, said string) {
	sh.Helper()
	route = fmt.Sprintf("%s %s by %s", e.file, e.flags, route)
	ids := map[string]bool{} // a file's series has a row for each line, even of one time
	for _, row := range m.Rows {
		ids[row.ID] = true
	}
	if got := strings.Join(m.Columns, " "); got != e.columns || len(ids) != e.rows {
		sh.Errorf("%s: %d rows of %q, want %d of %q", route, len(ids), got, e.rows, e.columns)
	}
	for id, want := range e.values {
		i := slices.IndexFunc(m.Rows, func(r models.Row) bool { return r.ID == id })
		if i < 0 || !slices.EqualFunc(m.Rows[i].X, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			sh.Errorf("%s: want %s at %v among %+v", route, id, want, m.Rows)
		}
	}
	for _, note := range e.notes {
		if !strings.Contains(said, note) {
			sh.Errorf("%s: no %q in:\n%s", route, note, said)
		}
	}
}

func TestExportsAreReadRightlyByEveryRoute(t *testing.T) {
	s := newSite(t, "")
	for i, e := range exports {
		flags, path := " --lambda 0 "+e.flags, exportPath(e.file)
		solve := s.start("streamer solve --json"+flags, path).exits(0)
		m := decode[models.Model](s.shell, solve.stdout.String())
		e.check(s.shell, "solve", m, solve.stderr.String()+strings.Join(m.Notes, "\n"))

		name := fmt.Sprint("file", i)
		ingest := s.start("ingest "+name+flags, path).exits(0)
		e.check(s.shell, "ingest", s.solved(name), ingest.stderr.String())

		if e.deltas {
			name = fmt.Sprint("deltas", i)
			s.run("streamer create " + name + flags)
			for line := range strings.Lines(string(orPanic(os.ReadFile(path)))) {
				s.put(name, line)
			}
			e.check(s.shell, "deltas", s.solved(name), s.run("streamer status "+name))
		}
	}
}

func TestATrendOverAnOutageOrAMonthsEndIsStraight(t *testing.T) {
	sh := newShell(t)
	for _, file := range []string{"thingspeak.csv", "compact_date.csv"} {
		sh.start("streamer solve "+asTrend, exportPath(file)).exits(0, " 0 knots")
	}
}

func TestEdgesNeverTurnIntoAnotherGraph(t *testing.T) {
	s := newSite(t, "")
	for _, command := range []string{"streamer solve " + exportPath("edges_rows.csv"), "streamer create pipes"} {
		s.start(command+" --edges", exportPath("edges_header_only.csv")).exits(2, "lists no edges")
	}
}

func TestFilesWithoutIDsDoNotOverwriteInSilence(t *testing.T) {
	s := newSite(t, "")
	a, b := exportPath("logger_a.csv"), exportPath("logger_b.csv")
	s.start("ingest one --lambda 0 "+asTrend, a, b).exits(0, "logger_b.csv has no id", "--id-from-file")
	s.contains(s.run("streamer status one"), "--id-from-file")
	s.start("ingest two --id-from-file --lambda 0 "+asTrend, a, b).exits(0)
	export{columns: "temp", rows: 6, values: map[string][]float64{"logger_a@" + march14 + "08:20:00Z": {9}, "logger_b@" + march14 + "08:20:00Z": {29}}}.
		check(s.shell, "ingest", s.solved("two"), "")
}

func TestIngestAndStatusNameLateAndClashingRows(t *testing.T) {
	s := newSite(t, "")
	notes := []string{`older than an earlier one of their row: 1 (such as "a")`, `differ from it: 1 (such as "b")`}
	s.start("ingest fleet -").send("time,id,x\n2,a,1\n2,b,2\n1,a,3\n2,b,4\n").exits(0, notes...)
	s.contains(s.run("streamer status fleet"), notes...)
	if said := s.start("ingest fleet -").send("time,id,x\n3,a,1\n").exits(0).stderr.String(); strings.Contains(said, "note") {
		t.Errorf("a sound file was blamed for the last one:\n%s", said)
	}
}

func TestABadCellDoesNotEndALivePipe(t *testing.T) {
	s := newSite(t, "")
	ingest := s.start("ingest fleet - --lambda 0").send("id,x,y\na,1,1\nb,2,2\n")
	ingest.await(&ingest.stderr, "created")
	ingest.send("a,E04,5\n").await(&ingest.stderr, `line 4, column "x": "E04"`)
	ingest.send("b,3\nc,7,8\n").exits(0, "line 5: expected 3 cells", "passed over: 2")
	export{columns: "x y", rows: 3, values: map[string][]float64{"a": {1, 5}, "b": {2, 2}, "c": {7, 8}}}.check(s.shell, "a pipe", s.solved("fleet"), "")
}

func TestIngestSortsFilesForAHalfLife(t *testing.T) {
	s := newSite(t, "")
	reading := func(id, at int) string {
		return fmt.Sprintf("%d,s%d,%.3f\n", at, id, float64(id/3*10)+math.Sin(float64(at*id)))
	}
	const header, sensors, times = "time,id,x\n", 6, 30
	bySensor, byTime := [2]string{header, header}, header
	for k := range sensors * times {
		bySensor[k/times/3] += reading(k/times, k%times)
		byTime += reading(k%sensors, k/sensors)
	}
	s.write("first.csv", bySensor[0])
	s.write("second.csv", bySensor[1])
	s.write("timed.csv", byTime)
	s.start("ingest sorted first.csv second.csv --half-life 10 --lambda 0").exits(0, "in order of time")
	s.run("ingest timed timed.csv --half-life 10 --lambda 0")
	s.agree(s.solved("sorted"), s.solved("timed"))
}
