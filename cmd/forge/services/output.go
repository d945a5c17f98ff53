package services

import (
	"bytes"
	"log/slog"
	"strings"
)

const maxLastLines = 10

// output logs what a child prints, and keeps the end of it to explain a failure.
type output struct {
	log     *slog.Logger
	partial []byte
	last    []string
}

func (o *output) Write(p []byte) (int, error) {
	o.partial = append(o.partial, p...)
	for {
		line, rest, found := bytes.Cut(o.partial, []byte("\n"))
		if !found {
			return len(p), nil
		}
		o.partial = rest
		o.add(string(line))
	}
}

func (o *output) add(line string) {
	// PostgreSQL survives both of these by restarting its own processes, so nothing else would report them.
	if strings.HasPrefix(line, "PANIC:") || strings.Contains(line, "was terminated by signal") {
		o.log.Error(line)
	} else {
		o.log.Debug(line)
	}
	o.last = append(o.last[max(0, len(o.last)-maxLastLines+1):], line)
}

// lastLines must be called only after the child has ended.
func (o *output) lastLines() string {
	return strings.TrimSpace(strings.Join(o.last, "\n") + "\n" + string(o.partial))
}
