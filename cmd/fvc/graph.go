package main

import (
	"slices"
	"strings"

	"fvc/objects"
)

// graph draws operations, last first, in lanes that lead to their parents.
type graph struct {
	lanes  []objects.ID // what each lane waits for; zero if it is free
	linear bool         // parents may be filtered out, so no lane leads to them
}

// maxLanes keeps a history with thousands of heads readable.
const maxLanes = 24

func (g *graph) freeLane() int {
	if lane := slices.Index(g.lanes, objects.ID{}); lane >= 0 {
		return lane
	}
	g.lanes = append(g.lanes, objects.ID{})
	return len(g.lanes) - 1
}

// rows returns the lines that draw one operation, with its text.
func (g *graph) rows(id objects.ID, parents []objects.ID, text string) (rows []string) {
	if g.linear {
		return []string{"* " + text}
	}
	own := slices.Index(g.lanes, id)
	if own < 0 {
		own = g.freeLane()
	}
	ends := map[int]rune{}
	for lane := own + 1; lane < len(g.lanes); lane++ {
		if g.lanes[lane] == id {
			g.lanes[lane], ends[lane] = objects.ID{}, '╯'
		}
	}
	g.lanes[own] = id
	if len(ends) > 0 {
		rows = append(rows, g.draw(own, '├', ends))
	}
	rows = append(rows, g.draw(own, '*', nil)+" "+text)

	g.lanes[own], ends = parents[0], map[int]rune{}
	for _, parent := range parents[1:] {
		if lane := slices.Index(g.lanes, parent); lane >= 0 {
			ends[lane] = choose(lane > own, '┤', '├')
		} else if lane := g.freeLane(); lane < maxLanes {
			g.lanes[lane], ends[lane] = parent, choose(lane > own, '╮', '╭')
		}
	}
	if len(ends) > 0 {
		rows = append(rows, g.draw(own, '├', ends))
	}
	for len(g.lanes) > 0 && (g.lanes[len(g.lanes)-1].IsZero() || len(g.lanes) > maxLanes) {
		g.lanes = g.lanes[:len(g.lanes)-1]
	}
	return rows
}

// draw returns one row, with a line from the lane own to each of ends.
func (g *graph) draw(own int, mark rune, ends map[int]rune) string {
	left, right := own, own
	for lane := range ends {
		left, right = min(left, lane), max(right, lane)
	}
	if left < own {
		mark = choose(right > own, '┼', '┤')
	}
	var row strings.Builder
	for lane, awaited := range g.lanes {
		crossed := lane > left && lane < right
		switch {
		case lane == own:
			row.WriteRune(mark)
		case ends[lane] != 0:
			row.WriteRune(ends[lane])
		case !awaited.IsZero():
			row.WriteRune('│')
		default:
			row.WriteRune(choose(crossed, '─', ' '))
		}
		row.WriteRune(choose(lane >= left && lane < right, '─', ' '))
	}
	return strings.TrimRight(row.String(), " ")
}
