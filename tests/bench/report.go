package main

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// report gathers what is printed at the end.
type report struct {
	compared, alone, others [][]string
	notes                   []string
}

func (r *report) notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// compare adds a row for fvc, which is pair[0], against a yardstick.
func (r *report) compare(work, yardstick string, most float64, pair []sample) {
	fvc, other := pair[0], pair[1]
	ratio := float64(fvc.wall) / float64(other.wall)
	r.compared = append(r.compared, []string{
		work, yardstick, duration(fvc.wall) + " / " + duration(other.wall),
		fmt.Sprintf("%.2f", ratio), ratioTarget(ratio, most),
		duration(fvc.cpu) + " / " + duration(other.cpu), mebibytes(fvc.peak) + " / " + mebibytes(other.peak),
	})
}

func (r *report) compareSizes(work string, most float64, fvc, git int64) {
	ratio := float64(fvc) / float64(git)
	r.compared = append(r.compared, []string{
		work, "git", fmt.Sprintf("%.1f MB / %.1f MB", float64(fvc)/1e6, float64(git)/1e6),
		fmt.Sprintf("%.2f", ratio), ratioTarget(ratio, most), "", "",
	})
}

// addAlone adds a row that has no yardstick.
func (r *report) addAlone(work string, s sample, target string) {
	r.alone = append(r.alone, []string{work, duration(s.wall), duration(s.cpu), mebibytes(s.peak), target})
}

func target(met bool, format string, args ...any) string {
	if met {
		return fmt.Sprintf(format, args...) + ": met"
	}
	return fmt.Sprintf(format, args...) + ": **missed**"
}

func ratioTarget(ratio, most float64) string { return target(ratio <= most, "≤ %g", most) }

func memoryTarget(s sample, mib int64) string {
	if s.peak == 0 {
		return ""
	}
	return target(s.peak < mib<<20, "under %d MiB", mib)
}

func duration(d time.Duration) string {
	if d < time.Second {
		return fmt.Sprintf("%.0f ms", d.Seconds()*1000)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

func mebibytes(size int64) string {
	if size == 0 {
		return "?"
	}
	return fmt.Sprint(size >> 20)
}

func (r *report) print(w io.Writer) {
	table := func(rows [][]string, header ...string) {
		if len(rows) == 0 {
			return
		}
		fmt.Fprintf(w, "| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat(" --- |", len(header)))
		for _, row := range rows {
			fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
		}
		fmt.Fprintln(w)
	}
	table(r.compared, "work", "against", "fvc / other", "ratio", "target", "CPU", "peak MiB")
	table(r.alone, "work", "time", "CPU", "peak MiB", "target")
	table(r.others, "tool", "first commit (one run)", "`status`", "commit one file", "peak MiB")
	for _, note := range r.notes {
		fmt.Fprintln(w, "-", note)
	}
	fmt.Fprintf(w, "- Load average at the end: %s.\n", loadAverage())
}
