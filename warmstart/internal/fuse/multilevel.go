package fuse

// Guess starts the dual from coarser problems.
func (r *Run) Guess(p *Problem) {}
