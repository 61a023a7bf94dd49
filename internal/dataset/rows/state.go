package rows

// A state is what is true of one slot. Checkpoints hold these bits.
type state uint8

const (
	present   state = 1 << iota // a row lives here
	complete                    // it has every column or, in a series or a fleet, any
	published                   // the published model lists it
	held                        // the engine may know it, so the slot cannot be reused yet
	touched                     // it is in Table.touched
	differs                     // complete and published, with other values than at the last solve
	filled                      // it differs by a column that it lacks or lacked, which counts as turnover
	silent                      // it has had no reading for too long, and is not complete until it has
)

func (s state) has(bits state) bool { return s&bits == bits }

// Counts counts slots by state.
type Counts struct {
	Complete   int
	Incomplete int
	Silent     int
	Turnover   int // rows that came or went since the last solve
	Differing  int // rows that changed since then
}

// Present returns the number of rows, complete or not.
func (c Counts) Present() int { return c.Complete + c.Incomplete + c.Silent }

func (c *Counts) add(s state, n int) {
	if s.has(complete) {
		c.Complete += n
	} else if s.has(silent) {
		c.Silent += n
	} else if s.has(present) {
		c.Incomplete += n
	}
	if s.has(complete) != s.has(published) || s.has(filled) {
		c.Turnover += n
	}
	if s.has(differs) {
		c.Differing += n
	}
}
