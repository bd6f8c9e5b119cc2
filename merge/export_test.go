package merge

// AlwaysPredict makes Settle work in bulk, however few turns there are.
func (h *History) AlwaysPredict() { h.manyTurns = 0 }
