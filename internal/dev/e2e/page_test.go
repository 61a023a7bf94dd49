package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// A tab is a page in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T, url string) *tab {
	var browser string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && browser == "" {
			browser = path
		}
	}
	if browser == "" {
		// go test hides a skip, but cannot hide the terminal.
		const skipped = "skipped the live page's test: it needs Chromium on PATH"
		if tty, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
			fmt.Fprintln(tty, skipped)
			_ = tty.Close()
		}
		t.Skip(skipped)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium refuses root without it
	}
	ctx, timeOut := context.WithTimeout(context.Background(), patience)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); timeOut() })
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1200, 800), chromedp.Navigate(url)); err != nil {
		t.Fatal(err)
	}
	return &tab{t, ctx}
}

func (b *tab) eval(expression string) string {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return value
}

// until waits for an expression's value to hold the text.
func (b *tab) until(expression, text string) {
	b.Helper()
	for began := time.Now(); ; time.Sleep(50 * time.Millisecond) {
		if got := b.eval(expression); strings.Contains(got, text) {
			return
		} else if time.Since(began) > patience/3 {
			b.Fatalf("%s never held %q; it is %.2000q", expression, text, got)
		}
	}
}

func (b *tab) shows(text string) {
	b.Helper()
	b.until("document.body.innerText", text)
}

func TestPageFollowsTheStream(t *testing.T) {
	sh := newShell(t)
	service := sh.serve()
	address := service.await(&service.stderr, `http=http://(\S+)`)[1]
	page := openTab(t, "http://"+address)
	page.shows("No datasets yet")

	publish := func(delta string, status int) { sh.start("ingest fleet - --lambda 0").send(delta).exits(status) }
	publish(`{"id": "<b>x</b>", "<i>temp</i>": 1, "rpm": 1}`, 0)
	page.shows("fleet: 1 row in 1 cluster")
	page.shows("Proved")
	page.shows("cluster 1: 1")

	// The one row lies in the middle of the axes.
	box := `document.getElementById("scene").getBoundingClientRect()`
	x, _ := strconv.ParseFloat(page.eval(box+".x + "+box+".width / 2 + 19"), 64)
	y, _ := strconv.ParseFloat(page.eval(box+".y + "+box+".height / 2 - 8"), 64)
	if err := chromedp.Do(page.ctx, chromedp.MouseClickXY(x, y)); err != nil {
		t.Fatal(err)
	}
	page.shows("<b>x</b>  cluster 1")

	picture := `document.getElementById("scene").toDataURL()`
	before := page.eval(picture)
	publish(`{"id": "b", "<i>temp</i>": 5, "rpm": 2}`, 0)
	page.shows("fleet: 2 rows in 2 clusters")
	page.shows("cluster 2: 1")
	page.shows("Cluster 2 was born")
	if page.eval(picture) == before {
		t.Error("the picture did not change")
	}

	nc := sh.dial(strings.TrimPrefix(sh.env[len(sh.env)-1], "NATS_URL="))
	if _, err := nc.Request("fuse.in.fleet", []byte(`{"id": "b", "<i>temp</i>": "<b>hot</b>"}`), patience); err != nil {
		t.Fatal(err)
	}
	page.until(`document.getElementById("rejections").innerText`, "<i>temp</i>")
	if n := page.eval(`document.querySelectorAll("b, ol i").length`); n != "0" {
		t.Errorf("users' text made %s elements", n)
	}
	if outside := page.eval(`performance.getEntriesByType("resource").filter((r) => !r.name.startsWith(location.origin)).length`); outside != "0" {
		t.Errorf("%s requests went elsewhere", outside)
	}

	service.signal(syscall.SIGINT).exits(0)
	page.shows("reconnecting")
	again := sh.start("streamer serve --listen 127.0.0.1:0 --http " + address)
	sh.env = append(sh.env, "NATS_URL="+again.await(&again.stderr, `msg=ready nats=(\S+) `)[1])
	publish(`{"id": "c", "<i>temp</i>": 9, "rpm": 3}`, 0)
	page.shows("cluster 3: 1")
}

func TestDemoPageHasAViewOfEachStream(t *testing.T) {
	sh := newShell(t)
	demo := sh.start("streamer demo --listen 127.0.0.1:0 --http 127.0.0.1:0")
	url := demo.await(&demo.stderr, `Open (\S+)`)[1]
	for name, part := range map[string]string{"fleet": `"points"`, "scene": `"shapes"`, "signal": `"trend"`} {
		var body []byte
		for began := time.Now(); !strings.Contains(string(body), part); time.Sleep(50 * time.Millisecond) {
			reply, err := http.Get(url + "/api/datasets/" + name + "/scene")
			if err != nil || time.Since(began) > patience/3 {
				t.Fatalf("%s: %v, %.200s", name, err, body)
			}
			body, _ = io.ReadAll(reply.Body)
			_ = reply.Body.Close()
		}
	}
	sh.start(demo.await(&demo.stderr, `ingest fleet - --nats \S+`)[0]).send(`{"id": "mine", "temp": 70, "vibration": 12}`).exits(0)
	demo.await(&demo.stdout, "mine formed group")
	demo.signal(syscall.SIGINT).exits(0)
}

func TestPageShowsWhatHappenedToAFleetBeforeItWasOpened(t *testing.T) {
	sh := newShell(t)
	service := sh.serve()
	sh.write("pumps.csv", pumpTable(20))
	sh.run("ingest fleet pumps.csv --half-life 4h")
	sh.run("streamer get fleet --fresh")
	sh.start("ingest fleet -").send(`{"id": "<b>new</b>", "time": "2026-03-01T19:00:00Z", "temp": 500}`).exits(0)
	sh.run("streamer get fleet --fresh")
	service.signal(syscall.SIGKILL).exits(-1)
	service = sh.serve()

	page := openTab(t, "http://"+service.await(&service.stderr, `http=http://(\S+)`)[1])
	page.shows("fleet: 31 sensors in")
	page.until(`document.getElementById("events").innerText`, "<b>new</b> formed group")
	page.until(`document.querySelector("#events small").innerText`, "2026-03-01")
	page.shows("Which sensor was in which group")
	page.shows("It has no rpm.")
	page.eval(`Object.assign(document.getElementById("chosen"), {value: "pump-3"}).dispatchEvent(new Event("change"))`)
	page.until(`document.getElementById("sensor-legend").innerText`, "pump-3\nthe rest of group")
	if n := page.eval(`document.querySelectorAll("b").length`); n != "0" {
		t.Errorf("users' text made %s elements", n)
	}
}
