package query

import (
	"fvc/internal/history"
	"fvc/objects"
)

func EntryID(e *history.Entry) objects.ID { return e.ID }
