// Package lists has what the standard package slices lacks.
package lists

import "slices"

// Map converts each item. Its result is never nil, so JSON shows it as a list.
func Map[A, B any](items []A, convert func(A) B) []B {
	converted := make([]B, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// Set returns a map that is true for each of items.
func Set[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// WithoutZero removes the zero values from items, in place.
func WithoutZero[T comparable](items []T) []T {
	var zero T
	return slices.DeleteFunc(items, func(item T) bool { return item == zero })
}
