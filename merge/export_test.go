package merge

// AlwaysForesee has h treat any number of turns as many.
func (h *History) AlwaysForesee() { h.manyTurns = 0 }
