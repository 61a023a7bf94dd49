package background

import "image"

// tiles is how many tiles a side of the frame is cut into, to see how far a change spreads.
const tiles = 8

// ringFrames is how long a camera may go on shaking: a second, at a usual rate.
const ringFrames = 10

// isDisturbed tells a knock to the camera, or a change of light that no gain explains,
// from things that move: those cover little, and reach few new tiles in one frame. Relit says
// that the light has just jumped, which the gain cannot follow where the sensor saturates.
func (m *Model) isDisturbed(relit bool) bool {
	now, changed := m.changedTiles(m.difference)
	if 2*changed > len(m.difference) {
		return true
	}
	if changed == 0 {
		return false
	}
	before, _ := m.changedTiles(m.before)
	var reached int
	var span image.Rectangle
	for at := range now {
		if now[at] && !before[at] {
			reached++
			span = span.Union(image.Rect(at%tiles, at/tiles, at%tiles+1, at/tiles+1))
		}
	}
	if 2*reached >= len(now) || relit && 2*reached >= tiles {
		return true
	}
	// Looking for a shift is dear. A knock shows at edges far apart, and then rings for a while.
	widespread := reached >= tiles && 2*max(span.Dx(), span.Dy()) > tiles
	ringing := reached > 0 && m.Disturbed > 0 && m.age() <= ringFrames
	return (widespread || ringing) && m.edgesChanged() && m.hasShifted(changed)
}

// edgesChanged reports whether a fair share of the background's edges have changed. When a
// few walkers take a step, that too looks like a shift, but the other edges stay.
func (m *Model) edgesChanged() bool {
	const oneIn = 5
	var edges, changed int
	for i := range len(m.difference) - m.Cols {
		step := m.distance(m.mean, i, m.mean, i+m.Cols)
		if (i+1)%m.Cols > 0 {
			step = larger(step, m.distance(m.mean, i, m.mean, i+1))
		}
		if difference(step, m.floor()) == 1 {
			edges++
			if m.difference[i] > Changed {
				changed++
			}
		}
	}
	return oneIn*changed > edges
}

// changedTiles marks the tiles in which more blocks changed than noise would, and counts
// the changed blocks.
func (m *Model) changedTiles(differences []float32) (marked [tiles * tiles]bool, changed int) {
	const oneIn = 25
	var counts [tiles * tiles]int
	for i, d := range differences {
		if d > Changed {
			counts[i/m.Cols*tiles/m.Rows*tiles+i%m.Cols*tiles/m.Cols]++
			changed++
		}
	}
	for at, n := range counts {
		marked[at] = n*oneIn*len(counts) > len(differences)
	}
	return marked, changed
}

// hasShifted reports whether moving the background, by up to a tile, would halve the
// number of changed blocks.
func (m *Model) hasShifted(changed int) bool {
	var groups [2][]int // a sample of the changed blocks, and one of the others
	sizes, met := [2]int{changed, len(m.difference) - changed}, [2]int{}
	for i, d := range m.difference {
		g := 1
		if d > Changed {
			g = 0
		}
		if met[g]*sampled/2 >= len(groups[g])*sizes[g] {
			groups[g] = append(groups[g], i)
		}
		met[g]++
	}
	// The steps grow with a fine grid, so that the search costs the same on any.
	reach := max(m.Rows, m.Cols)/tiles + 1
	step := reach/32 + 1
	for down := -reach; down <= reach; down += step {
		for right := -reach; right <= reach; right += step {
			var left float64
			for g, blocks := range groups {
				for k := 0; k < len(blocks) && 2*left < float64(changed); k++ {
					if !m.liesBetween(blocks[k], down, right, step) {
						left += float64(sizes[g]) / float64(len(blocks))
					}
				}
			}
			if 2*left < float64(changed) {
				return true
			}
		}
	}
	return false
}

// liesBetween reports whether a block of the frame could be a blend of the background at
// the corners of a square that lies so far off. A shift is seldom by whole blocks.
func (m *Model) liesBetween(i, down, right, side int) bool {
	var square float32
	for channel := range m.Channels {
		low, high := float32(1), float32(0)
		for corner := range 4 {
			row := max(0, min(i/m.Cols+down+corner/2*side, m.Rows-1))
			col := max(0, min(i%m.Cols+right+corner%2*side, m.Cols-1))
			v := m.mean[(row*m.Cols+col)*m.Channels+channel]
			low, high = min(low, v), max(high, v)
		}
		v := m.frame[i*m.Channels+channel]
		off := max(0, low-v, v-high)
		square += off * off / float32(m.Channels)
	}
	return difference(square, m.floor()) <= Changed
}
