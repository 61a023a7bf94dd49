package wire

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/nats-io/nats.go/jetstream"
)

// The stores that hold chunks.
const (
	StoreBlob    = "blob"
	StoreTransit = "transit"
)

// maxChunk leaves room in a message of NATS's default size, 1 MiB.
const maxChunk = 512 << 10

// ErrDamaged means that a blob's chunks are not the ones that were stored.
var ErrDamaged = errors.New("stored data are damaged")

// A Blob names immutable chunks that, joined, are one zstd stream.
type Blob struct {
	Store string `json:"store"`
	// Size is the length after decompression, Stored the length before.
	Size   int64   `json:"size"`
	Stored int64   `json:"stored"`
	Chunks []Chunk `json:"chunks"`
}

// A Chunk is one message of a store.
type Chunk struct {
	Seq    uint64 `json:"seq"`
	SHA256 string `json:"sha256"`
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// An encoder holds megabytes of tables: too much to make ten times a second.
var encoders = sync.Pool{New: func() any {
	// The options are constant and valid.
	enc, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	return enc
}}

// Compress returns data as one zstd frame.
func Compress(data []byte) []byte {
	enc := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(enc)
	return enc.EncodeAll(data, nil)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// Put compresses what write writes and stores it in chunks on subject, which
// belongs to store. It holds one chunk in memory at a time.
func Put(ctx context.Context, js jetstream.JetStream, store, subject string, write func(io.Writer) error) (*Blob, error) {
	return PutWith(store, js.Conn().MaxPayload(), write, func(chunk []byte) (*jetstream.PubAck, error) {
		ctx, cancel := context.WithTimeout(ctx, 10*ProgressInterval)
		defer cancel()
		return js.Publish(ctx, subject, chunk)
	})
}

// PutWith is Put through a function that stores one chunk.
func PutWith(store string, maxPayload int64, write func(io.Writer) error, publish func([]byte) (*jetstream.PubAck, error)) (*Blob, error) {
	blob := &Blob{Store: store}
	size := min(maxChunk, RecordRoom(maxPayload))
	chunks := bufio.NewWriterSize(writerFunc(func(p []byte) (int, error) {
		for done := 0; done < len(p); done += size {
			chunk := p[done:min(done+size, len(p))]
			ack, err := publish(chunk)
			if err != nil {
				return done, fmt.Errorf("storing a chunk: %w", err)
			}
			blob.Stored += int64(len(chunk))
			blob.Chunks = append(blob.Chunks, Chunk{Seq: ack.Sequence, SHA256: digest(chunk)})
		}
		return len(p), nil
	}), size)

	enc := encoders.Get().(*zstd.Encoder)
	defer encoders.Put(enc)
	enc.Reset(chunks)
	defer enc.Reset(nil)
	err := write(writerFunc(func(p []byte) (int, error) {
		blob.Size += int64(len(p))
		return enc.Write(p)
	}))
	if err == nil {
		err = enc.Close()
	}
	if err == nil {
		err = chunks.Flush()
	}
	if err != nil {
		return nil, err
	}
	return blob, nil
}

// Bytes makes Put store data.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// A Fetch returns the bytes of one chunk.
type Fetch func(ChunkRequest) ([]byte, error)

// Read hands the blob's content to read, checking each chunk on the way. An
// error of fetch is returned as it is, whatever read made of it.
func (b *Blob) Read(fetch Fetch, read func(io.Reader) error) error {
	src := &chunkReader{store: b.Store, chunks: b.Chunks, fetch: fetch}
	dec, err := zstd.NewReader(src, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(64<<20))
	if err != nil {
		return err
	}
	defer dec.Close()
	err = read(io.LimitReader(dec, b.Size))
	if src.err != nil {
		return src.err
	}
	return err
}

// Unmarshal decodes a blob that holds JSON.
func (b *Blob) Unmarshal(fetch Fetch, v any) error {
	return b.Read(fetch, func(r io.Reader) error {
		if err := json.NewDecoder(r).Decode(v); err != nil {
			return fmt.Errorf("%w: %w", ErrDamaged, err)
		}
		return nil
	})
}

type chunkReader struct {
	store  string
	chunks []Chunk
	fetch  Fetch
	rest   []byte
	err    error
}

func (r *chunkReader) Read(p []byte) (int, error) {
	for r.err == nil && len(r.rest) == 0 {
		if len(r.chunks) == 0 {
			return 0, io.EOF
		}
		c := r.chunks[0]
		r.chunks = r.chunks[1:]
		r.rest, r.err = r.fetch(ChunkRequest{Store: r.store, Seq: c.Seq})
		if r.err == nil && digest(r.rest) != c.SHA256 {
			r.err = fmt.Errorf("%w: chunk %d fails its checksum", ErrDamaged, c.Seq)
		}
	}
	if r.err != nil {
		return 0, r.err
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

// DecodeUpdate decodes a message of the model subject, fetching the body of
// one that is oversized.
func DecodeUpdate(data []byte, fetch Fetch) (*Update, error) {
	u := new(Update)
	if err := json.Unmarshal(data, u); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	if u.Blob != nil {
		if err := u.Blob.Unmarshal(fetch, &u.Update); err != nil {
			return nil, err
		}
	}
	return u, nil
}
