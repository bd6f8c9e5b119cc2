// Package lists has what the standard package slices lacks.
package lists

// Map converts each item. Its result is never nil, so JSON shows it as a list.
func Map[A, B any](items []A, convert func(A) B) []B {
	converted := make([]B, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
