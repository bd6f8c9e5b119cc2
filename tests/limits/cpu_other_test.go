//go:build !unix

package limits

func processorSeconds() float64 { return 0 }
