package cli

import (
	"fmt"
	"io"
	"os"
	"time"
	"unicode/utf8"

	"golang.org/x/term"
)

// progressEvery is also how long work may take before it is worth a mention.
const progressEvery = time.Second

// IsTerminal reports whether w is read by a person.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Progress shows on a terminal what is being done and for how long, until stop
// erases the line. Nothing else may write to the terminal meanwhile.
func Progress(w io.Writer, doing string) (stop func()) {
	if !IsTerminal(w) {
		return func() {}
	}
	ticker := time.NewTicker(progressEvery)
	erase := drawProgress(w, doing, time.Now(), ticker.C)
	return func() {
		ticker.Stop()
		erase()
	}
}

func drawProgress(w io.Writer, doing string, start time.Time, ticks <-chan time.Time) (erase func()) {
	quit, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for width := 0; ; {
			select {
			case now := <-ticks:
				line := fmt.Sprintf("%s... %d s", doing, now.Sub(start)/time.Second)
				width = utf8.RuneCountInString(line)
				fmt.Fprint(w, "\r", line)
			case <-quit:
				if width > 0 {
					fmt.Fprintf(w, "\r%*s\r", width, "")
				}
				return
			}
		}
	}()
	return func() {
		close(quit)
		<-done
	}
}
