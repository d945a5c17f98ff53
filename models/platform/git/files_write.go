package git

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// WriteFiles writes a tree that is the tree of the commit base, which may be NoID, plus files, which maps paths to contents.
func (r *Repo) WriteFiles(ctx context.Context, base ID, files map[string]string) (tree ID, err error) {
	scratch, err := os.MkdirTemp("", "forge-index-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	indexed := func(name literal, options ...literal) *command {
		return r.command(name, options...).setenv("GIT_INDEX_FILE", filepath.Join(scratch, "index"))
	}
	if base != NoID {
		if _, err := indexed("read-tree").operand(string(base)).output(ctx, nil); err != nil {
			return "", err
		}
	}
	var entries bytes.Buffer
	for path, content := range files {
		blob, err := r.command("hash-object", "-w", "--stdin").output(ctx, strings.NewReader(content))
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&entries, "100644 %s\t%s\x00", bytes.TrimSpace(blob), path)
	}
	if _, err := indexed("update-index", "-z", "--index-info").output(ctx, &entries); err != nil {
		return "", err
	}
	output, err := indexed("write-tree").output(ctx, nil)
	return ID(bytes.TrimSpace(output)), err
}
