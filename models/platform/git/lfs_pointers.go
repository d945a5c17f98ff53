package git

import (
	"context"
	"regexp"
	"slices"
)

// LFSPointers maps the SHA-256 of Git LFS content to the blobs that point at it.
type LFSPointers map[string][]ID

// LFSPointers reads every small blob on disk, reachable or not. It takes any that names a hash as
// a pointer does, whatever else it holds, since overlooking a pointer would let its content be deleted.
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

// Blobs lists all the pointers.
func (p LFSPointers) Blobs() (blobs []ID) {
	for _, its := range p {
		blobs = append(blobs, its...)
	}
	return blobs
}

// Without lists the hashes of the content that has no pointer for which stays reports true.
func (p LFSPointers) Without(stays func(ID) bool) (hashes []string) {
	for hash, blobs := range p {
		if !slices.ContainsFunc(blobs, stays) {
			hashes = append(hashes, hash)
		}
	}
	return hashes
}
