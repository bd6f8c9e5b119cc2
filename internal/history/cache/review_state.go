package cache

// Required reports whether the commit needs endorsements, whether or not it has got them.
func (r Review) Required() bool { return r.Since != None }

// HoldsBack reports whether the review keeps the commit from taking effect: it still waits for
// endorsements, was rejected, or ran out of time. Open tells the first case from the others.
func (r Review) HoldsBack() bool { return r.Required() && !r.Passed }
