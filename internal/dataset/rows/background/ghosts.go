package background

import "math"

// A ghost is the place that something has left after it became background. It differs as
// an object does, but its outline is in the background and not in the frame.
const (
	// ghostFrames is how long it takes to be replaced: one frame may be misjudged.
	ghostFrames = 4
	// ghostly stands for its difference until the update, which learns nothing from it and makes it 0.
	ghostly = -1
	// ghostContrast is how many times as sharp its outline must be in the background, so
	// that an object in front of a busy one is not taken for a ghost.
	ghostContrast = 1.5
)

// fadeGhosts takes the difference off each connected patch of changed blocks that is a
// ghost, and soon replaces the background there.
func (m *Model) fadeGhosts() {
	clear(m.visited)
	var patch []int
	for start, d := range m.difference {
		if d <= Changed || m.visited[start] {
			continue
		}
		patch, m.visited[start] = append(patch[:0], start), true
		var inFrame, inBackground float64
		for k := 0; k < len(patch); k++ {
			i := patch[k]
			for _, side := range [4][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
				row, col := i/m.Cols+side[0], i%m.Cols+side[1]
				j := row*m.Cols + col
				switch {
				case row < 0 || col < 0 || row >= m.Rows || col >= m.Cols || m.visited[j]:
				case m.difference[j] > Changed:
					patch, m.visited[j] = append(patch, j), true
				default:
					inFrame += math.Sqrt(float64(m.distance(m.frame, i, m.frame, j)))
					inBackground += math.Sqrt(float64(m.distance(m.mean, i, m.mean, j)))
				}
			}
		}
		if inBackground > ghostContrast*inFrame {
			m.fade(patch)
		}
	}
}

func (m *Model) fade(ghost []int) {
	for _, i := range ghost {
		m.difference[i] = ghostly
		m.seen[i] -= 0.5 / ghostFrames
	}
}
