//go:build !linux

package testrun

func memoryFolder() string { return "" }
