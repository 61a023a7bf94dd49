package ingest

import (
	"bufio"
	"context"
	"fmt"

	"github.com/fusestream/fusestream/internal/input/frame"
)

// sendFrames sends each image of a stream, or the first of an image file: cameras put
// previews, depth maps and video clips after it.
func (s *sender) sendFrames(ctx context.Context, src *source) error {
	frames := frame.NewScanner(src)
	still := src.size > 0 && frame.IsStill(src.name)
	for n, read := 1, 0; frames.Scan(); n++ {
		if err := s.create(ctx, nil); err != nil {
			return err
		}
		m := message{payload: frames.Bytes(), origin: src.name, units: 1}
		if src.size == 0 || n > 1 {
			m.origin = fmt.Sprintf("%s, frame %d", src.name, n)
		}
		read += len(m.payload)
		s.fileDone = src.share(int64(read))
		if err := s.send(ctx, m); err != nil {
			return err
		}
		if still {
			s.noteMoreImages(frames, src)
			return nil
		}
	}
	if err := frames.Err(); err != nil {
		return fmt.Errorf("%s: %w", src.name, err)
	}
	return nil
}

// noteMoreImages tells of an image file that may be a misnamed stream.
func (s *sender) noteMoreImages(frames *bufio.Scanner, src *source) {
	if s.files == 1 && frames.Scan() {
		s.note("%s holds more than one image, and only the first was sent. If it is a video, name it .mjpeg or pipe it in", src.name)
	}
}
