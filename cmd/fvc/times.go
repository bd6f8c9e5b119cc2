package main

import (
	"strconv"
	"strings"
	"time"
)

// parseTime reads a time as people type it, in the local zone.
func parseTime(text string, now int64) (int64, bool) {
	layouts := []string{
		time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04", time.DateOnly, "2006-01", "2006",
	}
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			return t.Unix(), true
		}
	}
	if seconds, err := strconv.ParseInt(strings.TrimPrefix(text, "@"), 10, 64); err == nil {
		return seconds, true
	}
	if text == "today" {
		return parseTime(time.Unix(now, 0).Format(time.DateOnly), now)
	}
	const day = 24 * 3600
	simplify := strings.NewReplacer(".", " ", "ago", "", "yesterday", "1 day")
	words := strings.Fields(simplify.Replace(strings.ToLower(text)))
	if len(words) != 2 {
		return 0, false
	}
	units := map[string]int64{
		"second": 1, "minute": 60, "hour": 3600, "day": day, "week": 7 * day, "month": 30 * day, "year": 365 * day,
	}
	n, err := strconv.ParseInt(words[0], 10, 32)
	unit, ok := units[strings.TrimSuffix(words[1], "s")]
	return now - n*unit, ok && err == nil
}

// seconds reads a flag that holds a length of time, such as 90m, 12h or 14d.
func (c *call) seconds(flag string) (int64, error) {
	text := c.String(flag)
	days, err := strconv.ParseUint(strings.TrimSuffix(text, "d"), 10, 20)
	if err == nil && strings.HasSuffix(text, "d") {
		return int64(days) * 24 * 3600, nil
	}
	length, err := time.ParseDuration(text)
	if err != nil || length < 0 {
		return 0, c.usage("--%s %q is no length of time: write 90m, 12h or 14d", flag, text)
	}
	return int64(length / time.Second), nil
}

// duration says in words how long some seconds are.
func duration(seconds int64) string {
	minutes := (max(seconds, 1) + 59) / 60
	switch {
	case minutes < 60:
		return count(minutes, "minute")
	case minutes < 48*60:
		return count((minutes+30)/60, "hour")
	}
	return count((minutes+12*60)/(24*60), "day")
}
