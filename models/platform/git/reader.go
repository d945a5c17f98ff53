package git

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ErrNoObject reports that a name does not resolve to an object of the expected type.
var ErrNoObject = errors.New("no such object")

// Object describes a commit, tree, blob or tag.
type Object struct {
	ID   ID
	Type string
	Size int64
}

// reader is one running git cat-file --batch-command.
type reader struct {
	dir       string
	alternate string
	removal   string // the repository's lastRemoval when the reader started
	in        io.Writer
	out       *bufio.Reader
	unread    int // responses requested and not yet fully read
	stop      func()
	started   time.Time
	idleTimer *time.Timer
}

func (r *Repo) startReader() (*reader, error) {
	removal := r.lastRemoval()
	ctx, cancel := context.WithCancel(context.Background())
	cmd := r.command("cat-file", "--batch-command", "--buffer", "-z").build(ctx)
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		cancel()
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = wait(ctx, cmd) })
	return &reader{
		dir: r.dir, alternate: r.alternate, removal: removal, in: in, out: bufio.NewReaderSize(out, 32<<10), stop: cancel, started: time.Now(),
	}, nil
}

// request sends one command per name. With --buffer, git writes nothing before the flush, so a long list cannot deadlock on unread output.
func (c *reader) request(verb literal, names ...string) error {
	c.unread += len(names)
	var request strings.Builder
	for _, name := range names {
		request.WriteString(string(verb) + " " + name + "\x00")
	}
	_, err := io.WriteString(c.in, request.String()+"flush\x00")
	return err
}

// header reads the first line of the response for name.
func (c *reader) header(name string) (Object, error) {
	line, err := c.out.ReadString('\n')
	if fields := strings.Fields(line); err == nil && len(fields) == 3 {
		id, isID := ParseID(fields[0])
		if size, err := strconv.ParseInt(fields[2], 10, 64); isID && err == nil && !strings.HasPrefix(name, line) {
			return Object{ID: id, Type: fields[1], Size: size}, nil
		}
	}
	// Git echoes a name that it did not find, including any line breaks in it.
	for i := strings.Count(name, "\n"); i > 0 && err == nil; i-- {
		_, err = c.out.ReadString('\n')
	}
	if err != nil {
		return Object{}, fmt.Errorf("git cat-file ended while reading %q: %w", name, err)
	}
	c.unread--
	return Object{}, ErrNoObject
}

// contents passes the next object to the callback, and discards whatever the callback leaves unread.
func (c *reader) contents(name string, use func(Object, io.Reader) error) error {
	object, err := c.header(name)
	if err != nil {
		return err
	}
	body := &io.LimitedReader{R: c.out, N: object.Size}
	used := use(object, body)
	if ignoreNoObject(used) != nil {
		return used
	}
	if _, err := io.CopyN(io.Discard, c.out, body.N+1); err != nil {
		return fmt.Errorf("git cat-file ended while reading %q: %w", name, err)
	}
	c.unread--
	return used
}

// info reads the response to an info command, which is only a header.
func (c *reader) info(name string) (Object, error) {
	object, err := c.header(name)
	if err == nil {
		c.unread--
	}
	return object, err
}

// namesPerRequest is the batch size for a pooled reader, so that a long list does not monopolize the reader.
const namesPerRequest = 500

// catFile sends a cat-file command for each name to pooled readers, in batches. Each call of read must consume one response.
func (r *Repo) catFile(ctx context.Context, verb literal, names []string, read func(c *reader, name string) error) error {
	for batch := range slices.Chunk(names, namesPerRequest) {
		err := r.withReader(ctx, func(c *reader) error {
			err := c.request(verb, batch...)
			for i := 0; i < len(batch) && err == nil; i++ {
				err = read(c, batch[i])
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Stat describes the object that a revision such as "<id>:README.md" names.
func (r *Repo) Stat(ctx context.Context, revision string) (object Object, err error) {
	if strings.ContainsRune(revision, 0) {
		return object, ErrNoObject
	}
	err = r.catFile(ctx, "info", []string{revision}, func(c *reader, name string) (err error) {
		object, err = c.info(name)
		return err
	})
	return object, err
}

// Read streams an object to the callback. The callback holds a pooled reader, so it must not wait on a client or read another object.
func (r *Repo) Read(ctx context.Context, revision string, use func(Object, io.Reader) error) error {
	if strings.ContainsRune(revision, 0) {
		return ErrNoObject
	}
	return r.catFile(ctx, "contents", []string{revision}, func(c *reader, name string) error { return c.contents(name, use) })
}

// statMany calls each with the type and size of every object in ids that exists, using a pooled reader.
func (r *Repo) statMany(ctx context.Context, ids []ID, each func(Object)) error {
	return r.catFile(ctx, "info", Revisions(ids), func(c *reader, name string) error {
		object, err := c.info(name)
		if err == nil {
			each(object)
		}
		return ignoreNoObject(err)
	})
}

func ignoreNoObject(err error) error {
	if errors.Is(err, ErrNoObject) {
		return nil
	}
	return err
}

// MissingObjects returns the subset of ids that the repository does not have.
func (r *Repo) MissingObjects(ctx context.Context, ids []ID) (lacking []ID, err error) {
	if len(ids) == 0 {
		return nil, nil
	}
	err = r.command("cat-file", "--batch-check", "--buffer").stream(ctx, strings.NewReader(lines(ids)), func(out *bufio.Reader) error {
		for {
			line, err := readField(out, '\n')
			if err != nil {
				return err
			}
			if id, missing := strings.CutSuffix(line, " missing"); missing {
				lacking = append(lacking, ID(id))
			}
		}
	})
	return lacking, err
}

// Sizes returns the size of each object that exists.
func (r *Repo) Sizes(ctx context.Context, ids []ID) (map[ID]int64, error) {
	sizes := make(map[ID]int64, len(ids))
	return sizes, r.statMany(ctx, ids, func(object Object) { sizes[object.ID] = object.Size })
}
