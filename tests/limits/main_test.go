package limits

import (
	"testing"

	"fvc/internal/dev/testrun"
)

func TestMain(m *testing.M) {
	testrun.UseMemory()
	testrun.Run(m)
}
