package git

import (
	"bufio"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"strings"
)

// FileNames lists the first limit regular files directly in the tree that a revision such as "main:docs" names.
func (r *Repo) FileNames(ctx context.Context, revision string, limit int) (names []string, err error) {
	err = r.Read(ctx, revision, func(object Object, content io.Reader) error {
		if object.Type != "tree" {
			return ErrNoObject
		}
		for entries := bufio.NewReader(content); len(names) < limit; {
			header, err := entries.ReadString(0)
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err != nil {
				return err
			}
			if mode, name, _ := strings.Cut(strings.TrimSuffix(header, "\x00"), " "); strings.HasPrefix(mode, "100") {
				names = append(names, name)
			}
			if _, err := entries.Discard(hex.DecodedLen(len(object.ID))); err != nil {
				return err
			}
		}
		return nil
	})
	return names, err
}
