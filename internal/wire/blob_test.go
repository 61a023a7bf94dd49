package wire

import (
	"errors"
	"reflect"
	"strings"
	"testing"
)

// split stores data as chunks of size bytes.
func split(data string, size int) (*Blob, [][]byte) {
	blob, packed := &Blob{Size: int64(len(data))}, Compress([]byte(data))
	var chunks [][]byte
	for at := 0; at < len(packed); at += size {
		chunk := packed[at:min(at+size, len(packed))]
		blob.Chunks = append(blob.Chunks, Chunk{Seq: uint64(len(chunks)), SHA256: digest(chunk)})
		chunks = append(chunks, chunk)
	}
	return blob, chunks
}

func TestBlobFindsEveryFlippedByte(t *testing.T) {
	blob, chunks := split(`["a","b","`+strings.Repeat("c", 100)+`"]`, 7)
	fetch := func(req ChunkRequest) ([]byte, error) { return chunks[req.Seq], nil }
	var got []string
	if err := blob.Unmarshal(fetch, &got); err != nil || !reflect.DeepEqual(got, []string{"a", "b", strings.Repeat("c", 100)}) {
		t.Fatal(got, err)
	}
	for c, chunk := range chunks {
		for i := range chunk {
			chunk[i] ^= 1
			if err := blob.Unmarshal(fetch, &got); !errors.Is(err, ErrDamaged) {
				t.Errorf("chunk %d, byte %d: %v", c, i, err)
			}
			chunk[i] ^= 1
		}
	}
}

func TestFailedFetchIsNotDamage(t *testing.T) {
	blob, _ := split(`1`, 7)
	outage := errors.New("outage")
	err := blob.Unmarshal(func(ChunkRequest) ([]byte, error) { return nil, outage }, new(int))
	if !errors.Is(err, outage) || errors.Is(err, ErrDamaged) {
		t.Error(err)
	}
}

func FuzzDecodeUpdate(f *testing.F) {
	f.Add([]byte(`{"version":1,"rows":[{"id":"a","x":[1]}]}`), []byte{})
	f.Add([]byte(`{"oversize":{"size":2,"chunks":[{"seq":1,"sha256":"`+digest(Compress([]byte("{}")))+`"}]}}`), Compress([]byte("{}")))
	f.Fuzz(func(t *testing.T, message, chunk []byte) {
		u, err := DecodeUpdate(message, func(ChunkRequest) ([]byte, error) { return chunk, nil })
		if (u == nil) != errors.Is(err, ErrDamaged) {
			t.Errorf("update %v, error %v", u, err)
		}
	})
}
