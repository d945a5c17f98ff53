package git

import (
	"context"
	"regexp"
	"slices"
)

// LFSPointers maps the SHA-256 of Git LFS content to the blobs that point at it.
type LFSPointers map[string][]ID

// LFSPointers scans every small blob on disk, reachable or not. Any blob with an "oid sha256:" line counts as a
// pointer, even if it is otherwise malformed, because missing a pointer would let its content be deleted.
func (r *Repo) LFSPointers(ctx context.Context) (LFSPointers, error) {
	const leastBytes, mostBytes = 80, 1024
	pointers, hashLine := LFSPointers{}, regexp.MustCompile(`(?m)^\s*oid sha256:([0-9a-f]{64})`)
	err := r.EachSmallBlob(ctx, leastBytes, mostBytes, func(content string) error {
		if match := hashLine.FindStringSubmatch(content); match != nil {
			pointers[match[1]] = append(pointers[match[1]], BlobID(content))
		}
		return nil
	})
	return pointers, err
}

// Blobs returns the ids of all pointer blobs.
func (p LFSPointers) Blobs() (blobs []ID) {
	for _, its := range p {
		blobs = append(blobs, its...)
	}
	return blobs
}

// Unreferenced returns the SHA-256 hashes of the LFS objects that no live pointer blob refers to.
// The callback reports whether a pointer blob is live, for example because a ref still reaches it.
func (p LFSPointers) Unreferenced(stays func(ID) bool) (hashes []string) {
	for hash, blobs := range p {
		if !slices.ContainsFunc(blobs, stays) {
			hashes = append(hashes, hash)
		}
	}
	return hashes
}
