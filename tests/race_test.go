//go:build race

package tests

func init() { detectsRaces = true }
