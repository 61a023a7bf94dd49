package changepoint

import "slices"

const (
	// recent is how many of the latest readings a Monitor looks at between searches.
	recent = 128
	// searches is how many a Monitor asks for while a series' readings are all replaced.
	// Their cost for each reading is then the same for any window.
	searches = 64
	// hint is how many times the scatter of those readings a break among them must remove.
	// White noise seldom reaches it.
	hint = 16
)

// A Monitor says when a changing series is worth a search: at once when its latest readings
// hint at a break, and else now and then. Its zero value asks for one.
type Monitor struct {
	searched bool
	written  int     // readings since then
	price    float64 // of a break, then
}

// Due notes that so many readings were written or removed, the earliest at the time since,
// and reports whether to search t and y. After is the time of the latest break.
func (m *Monitor) Due(t, y []float64, written int, since, after float64) bool {
	n := len(y)
	m.written += written
	switch {
	case !m.searched || m.written >= max(n/searches, shortest):
		return true
	case m.written < shortest-1:
		return false
	case n > recent && since < t[n-recent]:
		return true
	}
	from, _ := slices.BinarySearch(t, after)
	from = max(from, n-recent)
	if n-from < shortest+confirming {
		return false
	}
	s := newSeries(t[from:], y[from:])
	if s.variance == 0 {
		return false
	}
	best := s.scan(0, n-from).free
	age, scatter := n-from-best.at, (s.moments(0, n-from).misfit()-best.gain)/float64(n-from)
	return age >= confirming && age <= recent/4 && best.gain > hint*scatter && best.gain*s.unit*s.unit > m.price/slack
}

// Searched notes a search's result.
func (m *Monitor) Searched(r Result) { *m = Monitor{searched: true, price: r.price} }
