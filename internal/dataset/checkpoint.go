package dataset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A checkpoint is the magic, the format, the sections of the header, the links,
// the rows, the published model and the engine, and a CRC-32C of all that.
const (
	checkpointMagic = "FUSEDSET"
	// Format 2 may have parts that format 1 lacks, each flagged in a header, so one
	// reader serves both.
	checkpointFormat = 2
)

// maxReserve is the most memory set aside for a checkpoint on its reader's word.
const maxReserve = 1 << 30

// ErrFormat means that a checkpoint may be whole, but needs another version.
var ErrFormat = errors.New("unknown format")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A header holds the Dataset's own fields.
type header struct {
	Name    string      `json:"name"`
	Spec    models.Spec `json:"spec"`
	Applied uint64      `json:"applied"`
	Changed uint64      `json:"changed"`
	Since   time.Time   `json:"since"`
	Counts  Counts      `json:"counts"`
	Owed    string      `json:"owed,omitempty"`
	Adopted bool        `json:"adopted,omitempty"`
	Engine  bool        `json:"engine"`
	Rules   delta.Rules `json:"rules,omitempty"`
	Guesses []string    `json:"guesses,omitempty"`
}

// Encode writes a checkpoint: all of the dataset, its warm state included.
func (d *Dataset) Encode(w io.Writer) error {
	sum := crc32.New(castagnoli)
	e := codec.NewEncoder(io.MultiWriter(w, sum))
	e.Write(binary.LittleEndian.AppendUint32([]byte(checkpointMagic), checkpointFormat))
	e.JSON(header{
		Name: d.name, Spec: d.spec, Applied: d.applied, Changed: d.changed, Since: d.since,
		Counts: d.counts, Owed: d.owed, Adopted: d.adopted, Engine: d.engine != nil,
		Rules: d.rules, Guesses: d.guesses,
	})
	encodeLinks(e, d.links)
	d.rows.Encode(e)
	d.model.Encode(e)
	if d.engine != nil {
		d.engine.Encode(e)
	}
	err := e.Flush()
	if err == nil {
		_, err = w.Write(binary.LittleEndian.AppendUint32(nil, sum.Sum32()))
	}
	if err != nil {
		return fmt.Errorf("write checkpoint: %w", err)
	}
	return nil
}

// Decode reads a checkpoint. It refuses one that is damaged or of a newer format.
func Decode(r io.Reader) (*Dataset, error) {
	var all bytes.Buffer
	if sized, ok := r.(*io.LimitedReader); ok { // growing by doubling would copy it all twice
		all.Grow(int(max(0, min(sized.N, maxReserve))) + bytes.MinRead)
	}
	if _, err := io.Copy(&all, r); err != nil {
		return nil, fmt.Errorf("read checkpoint: %w", err)
	}
	data := all.Bytes()
	const start, trailer = len(checkpointMagic) + 4, 4
	if len(data) < start+trailer || string(data[:len(checkpointMagic)]) != checkpointMagic {
		return nil, errors.New("not a dataset's checkpoint")
	}
	if format := binary.LittleEndian.Uint32(data[len(checkpointMagic):]); format < 1 || format > checkpointFormat {
		return nil, fmt.Errorf("%w: the checkpoint has format %d, and this version of Fusestream reads up to format %d", ErrFormat, format, checkpointFormat)
	}
	end := len(data) - trailer
	if crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("the checkpoint is damaged: its checksum does not match")
	}
	d, err := decodeSections(codec.NewDecoder(data[start:end]))
	if err != nil {
		return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	return d, nil
}

func decodeSections(in *codec.Decoder) (*Dataset, error) {
	var h header
	in.JSON(&h)
	links := decodeLinks(in)
	if err := in.Err(); err != nil {
		return nil, err
	}
	d, err := New(h.Name, h.Spec, links)
	if err != nil {
		return nil, err
	}
	d.applied, d.changed, d.since, d.counts = h.Applied, h.Changed, h.Since, h.Counts
	d.owed, d.adopted, d.guesses = h.Owed, h.Adopted, h.Guesses
	if err := d.SetRules(h.Rules); err != nil {
		return nil, err
	}
	d.rows.Decode(in, delta.Carried(h.Spec))
	d.model.Decode(in, &d.rows.Table)
	in.Require(h.Engine || d.adopted || d.owed != "" || d.model.Clusters() == 0, "the model has no solver")
	if h.Engine && in.Require(d.rows.Dim() > 0, "the solver has no columns") {
		d.engine, err = d.newEngine()
		if err != nil {
			return nil, err
		}
		d.engine.Decode(in, d.tracking())
	}
	if err := in.End(); err != nil {
		return nil, err
	}
	for _, slot := range d.rows.Touched() {
		if d.tracking() && d.rows.Differs(slot) {
			d.engine.Moved(slot)
		}
	}
	return d, nil
}

func encodeLinks(e *codec.Encoder, links []models.Link) {
	ends, weights := make([]string, 0, 2*len(links)), make([]float64, len(links))
	for i, link := range links {
		ends, weights[i] = append(ends, link.From, link.To), link.Weight
	}
	e.Strings(ends)
	e.Floats(weights)
}

func decodeLinks(d *codec.Decoder) (links []models.Link) {
	ends, weights := d.Strings(), d.Floats()
	if !d.Require(len(ends) == 2*len(weights), "the edges and their weights differ in number") {
		return nil
	}
	for i, w := range weights {
		links = append(links, models.Link{From: ends[2*i], To: ends[2*i+1], Weight: w})
	}
	return links
}
