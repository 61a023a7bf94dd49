package delta

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/fusestream/fusestream/models"
)

// The limits on one message.
const (
	MaxID      = 256 // bytes of an id or a column's name
	MaxColumns = 4096
	MaxDepth   = 32        // levels of nesting in a value that is passed over
	MaxBytes   = 128 << 20 // of a decompressed payload
	MaxCells   = 1 << 24   // readings × columns
	MaxKeys    = 4 * MaxColumns
)

// MaxRows is the most rows in a dataset; a 4K frame fits, pixel by pixel.
const MaxRows = 1 << 23

var zstdMagic = []byte{0x28, 0xb5, 0x2f, 0xfd}

// IsZstd reports whether data starts with a zstd frame, or with one to skip, as pzstd writes.
func IsZstd(data []byte) bool {
	return bytes.HasPrefix(data, zstdMagic) || len(data) >= 4 && data[0]&0xf0 == 0x50 && string(data[1:4]) == "\x2a\x4d\x18"
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxBytes))
})

// Decompress undoes a Content-Encoding. It also knows zstd by its first bytes,
// since MQTT and many scripts cannot set a header.
func Decompress(payload []byte, encoding string) ([]byte, error) {
	switch strings.ToLower(strings.TrimSpace(encoding)) {
	case "zstd":
	case "", "identity":
		if !IsZstd(payload) {
			return payload, nil
		}
	default:
		return nil, models.Invalidf("Content-Encoding %.40q is not supported: use zstd or none", encoding)
	}
	dec, err := zstdDecoder()
	if err != nil {
		return nil, fmt.Errorf("start zstd: %w", err)
	}
	out, err := dec.DecodeAll(payload, nil)
	if errors.Is(err, zstd.ErrDecoderSizeExceeded) || errors.Is(err, zstd.ErrWindowSizeExceeded) {
		return nil, models.Invalidf("the payload decompresses to more than %d MiB: send smaller messages", MaxBytes>>20)
	}
	if err != nil {
		return nil, models.Invalidf("the payload is not valid zstd: %v", err)
	}
	return out, nil
}
