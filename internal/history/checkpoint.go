package history

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/fusestream/fusestream/client"
)

// format is the version of a saved history: its state as JSON, then an event a line.
const format = 1

// Encode writes the history.
func (h *History) Encode(w io.Writer) error {
	h.mu.Lock()
	h.Format = format
	data, err := json.Marshal(h.state)
	events := h.inOrder(func(moment) bool { return true })
	h.mu.Unlock()
	if err != nil {
		return err
	}
	for _, event := range events {
		data = append(append(data, '\n'), event...)
	}
	_, err = w.Write(data)
	return err
}

// Decode reads what Encode wrote.
func Decode(r io.Reader) (*History, error) {
	h, in := new(History), json.NewDecoder(r)
	if err := in.Decode(&h.state); err != nil {
		return nil, err
	}
	if h.Format != format {
		return nil, fmt.Errorf("the history has format %d, and this program reads format %d", h.Format, format)
	}
	h.Dated = h.Dated && h.Time != nil
	for _, p := range h.Placements {
		h.placed += len(p.Rows)
	}
	for _, s := range h.Samples {
		if r := s.Readings; r == nil || len(r.Values) != len(r.IDs)*len(r.Columns) {
			return nil, fmt.Errorf("the sample of version %d does not fit its rows", s.Version)
		}
	}
	for {
		var data json.RawMessage
		err := in.Decode(&data)
		if errors.Is(err, io.EOF) {
			return h, nil
		}
		var e client.Event
		if err == nil {
			err = json.Unmarshal(data, &e)
		}
		if err != nil {
			return nil, err
		}
		e.Dated = e.Dated && e.Time != nil
		h.add(&e, data)
	}
}
