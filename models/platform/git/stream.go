package git

import (
	"bufio"
	"context"
	"errors"
	"io"
	"strings"
)

// ErrStop is returned by a callback to end an iteration early. The iteration then returns nil.
var ErrStop = errors.New("read enough")

// objectsAndPaths appends object ids, "--" and paths to the command line, skipping empty ones. Paths may start with "-".
func (c *command) objectsAndPaths(objects []ID, paths ...string) *command {
	for _, id := range objects {
		if id != "" {
			c.options = append(c.options, string(id))
		}
	}
	c.flag("--")
	for _, path := range paths {
		if path != "" {
			c.options = append(c.options, path)
		}
	}
	return c
}

// stream runs the command and streams its output to the callback. If the callback returns an error, even ErrStop, git is stopped.
func (c *command) stream(ctx context.Context, stdin io.Reader, read func(*bufio.Reader) error) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	var stderr firstBytes
	// Limit git's memory. By default it maps whole packs and caches 96 MiB of delta bases.
	cmd := c.set("core.packedGitWindowSize", "16m").set("core.packedGitLimit", "128m").set("core.deltaBaseCacheLimit", "32m").
		setenv("GIT_FLUSH", "0").build(running)
	cmd.Stdin, cmd.Stderr = stdin, &stderr
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	err = read(bufio.NewReaderSize(stdout, 64<<10))
	if err != nil && !errors.Is(err, io.EOF) {
		stop()
		_ = wait(running, cmd)
		if errors.Is(err, ErrStop) {
			return nil
		}
		return err
	}
	if err := wait(ctx, cmd); err != nil {
		return c.failure(err, stderr)
	}
	return nil
}

func (c *command) copyTo(ctx context.Context, w io.Writer) error {
	return c.stream(ctx, nil, func(out *bufio.Reader) error {
		_, err := out.WriteTo(w)
		return err
	})
}

// readField returns the text before the next delimiter byte, end. A field longer than the reader's buffer is truncated.
func readField(out *bufio.Reader, end byte) (string, error) {
	chunk, err := out.ReadSlice(end)
	if err == nil {
		return string(chunk[:len(chunk)-1]), nil
	}
	kept := string(chunk)
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = out.ReadSlice(end)
	}
	return kept, err
}

// eachField runs the command and calls each for every field of its output. Fields are terminated by the byte end.
func (c *command) eachField(ctx context.Context, end byte, each func(string) error) error {
	return c.eachFieldWithInput(ctx, nil, end, each)
}

// eachLine runs the command with stdin as its input, and calls each for every line of its output.
func (c *command) eachLine(ctx context.Context, stdin io.Reader, each func(string) error) error {
	return c.eachFieldWithInput(ctx, stdin, '\n', each)
}

func (c *command) eachFieldWithInput(ctx context.Context, stdin io.Reader, end byte, each func(string) error) error {
	return c.stream(ctx, stdin, func(out *bufio.Reader) error {
		for {
			value, err := readField(out, end)
			if err == nil {
				err = each(value)
			}
			if err != nil {
				return err
			}
		}
	})
}

// exitedWith reports whether git exited with this status. Some commands use status 1 to mean "no" or "nothing found".
func exitedWith(err error, status int) bool {
	var exit interface{ ExitCode() int }
	return errors.As(err, &exit) && exit.ExitCode() == status
}

// collectLines runs the command and returns the lines of its output.
func collectLines[Line ~string](ctx context.Context, c *command) (found []Line, err error) {
	err = c.eachLine(ctx, nil, func(line string) error {
		found = append(found, Line(line))
		return nil
	})
	return found, err
}

// parseIDs reads output that consists of object ids.
func parseIDs(output []byte) (ids []ID) {
	for id := range strings.FieldsSeq(string(output)) {
		ids = append(ids, ID(id))
	}
	return ids
}

// lines formats ids as input for git, one per line.
func lines(ids []ID) string { return prefixedLines("", ids) }

// excludeLines formats ids as input for rev-list --stdin, which then excludes everything reachable from them.
func excludeLines(ids []ID) string { return prefixedLines("^", ids) }

func prefixedLines(prefix string, ids []ID) string {
	var joined strings.Builder
	for _, id := range ids {
		joined.WriteString(prefix + string(id) + "\n")
	}
	return joined.String()
}
