package codec

// Strings writes a count, and then each string.
func (w *Writer) Strings(items []string) {
	w.Int(len(items))
	for _, item := range items {
		w.String(item)
	}
}

// Strings reads what Writer.Strings wrote.
func (r *Reader) Strings() (items []string) {
	for range r.Count(1) {
		items = append(items, r.String())
	}
	return items
}
