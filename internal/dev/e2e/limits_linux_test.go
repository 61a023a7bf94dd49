package e2e

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/fusestream/fusestream/models"
)

// memoryCap bounds the peak resident size of a service that meets every limit in turn.
const memoryCap = 1 << 30

// pngHead is the start of a gray PNG: enough to state its size.
func pngHead(width, height uint32) string {
	chunk := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32([]byte("IHDR"), width), height)
	chunk = append(chunk, 8, 0, 0, 0, 0)
	return "\x89PNG\r\n\x1a\n\x00\x00\x00\x0d" + string(binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk)))
}

// inflating returns zstd that holds n copies of text and does not state its size.
func (s *site) inflating(text string, n int) string {
	var packed bytes.Buffer
	w, err := zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest))
	s.check(err)
	for block := []byte(strings.Repeat(text, 1<<10)); n > 0; n -= 1 << 10 {
		_, err = w.Write(block)
		s.check(err)
	}
	s.check(w.Close())
	return packed.String()
}

func wideReading(columns int) string {
	var b strings.Builder
	for i := range columns {
		fmt.Fprintf(&b, `,"c%d":1`, i)
	}
	return "{" + b.String()[1:] + "}"
}

func TestEachLimitIsRefusedWithinAMemoryCap(t *testing.T) {
	s := newSite(t, "")
	for i, c := range []struct {
		cause, payload string
		spec           models.Spec
	}{
		{cause: "decompresses to more than 128 MiB", payload: s.inflating("        ", 1<<27)},
		{cause: "60000 × 60000 pixels", payload: pngHead(60000, 60000)},
		{cause: "25000000 blocks", payload: pngHead(5000, 5000), spec: models.Spec{Block: 1}},
		{cause: "nested more than 32", payload: `{"x":1,"deep":` + strings.Repeat("[", 500_000)},
		{cause: "the id has 257 bytes", payload: `{"id":"` + strings.Repeat("a", 257) + `","x":1}`},
		{cause: "more than 4096 columns", payload: wideReading(4097)},
		{cause: "cells", payload: wideReading(4096) + strings.Repeat(`{"c0":1}`, 100_000)},
		{cause: "rows: the limit is 8388608", payload: s.inflating(`{"x":1}`, 1<<23+1<<10)},
		{cause: "k × rows", payload: strings.Repeat(`{"x":1}`, 100_000), spec: models.Spec{K: 50_000}},
		{cause: "reading 1", payload: `{"x":NaN}`},
		{cause: "reading 1", payload: `{"x":-Infinity}`},
		{cause: "too large", payload: `{"x":1e999}`},
		{cause: "too large", payload: `{"x":1e155}`},
		{cause: "the sum could pass", payload: strings.Repeat(`{"id":"a","op":"add","x":9e149}`, 2)},
	} {
		name := fmt.Sprint("d", i)
		s.check(s.c.Create(s.ctx, name, c.spec, nil))
		s.put(name, c.payload)
		s.put(name, `{"id":"a","x":1}`)
		if m := s.solved(name); len(m.Rows) != 1 {
			t.Errorf("%s: %d rows", c.cause, len(m.Rows))
		}
		kept, err := s.c.Rejected(s.ctx, name)
		if s.check(err); len(kept) != 1 || !strings.Contains(kept[0].Cause, c.cause) {
			t.Errorf("got %+v, want %q", kept, c.cause)
		}
	}
	if _, err := s.js.Publish(s.ctx, "fuse.in.d0", make([]byte, 1<<20+1)); err == nil {
		t.Error("a message over 1 MiB was stored")
	}
	// Unlike getrusage, this leaves out what the process inherited from the test.
	usage, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.service.cmd.Process.Pid))
	s.check(err)
	var peak int64
	_, line, _ := strings.Cut(string(usage), "VmHWM:")
	_, err = fmt.Sscan(line, &peak)
	s.check(err)
	peak <<= 10
	if t.Logf("peak %d MiB", peak>>20); peak > memoryCap {
		t.Errorf("over the cap of %d MiB", memoryCap>>20)
	}
}
