package lfs

import (
	"strconv"
	"strings"
)

// maxPointerBytes is the length that the format keeps every pointer under.
const maxPointerBytes = 1024

// ParsePointer reads the small file that stands in a commit for an object.
func ParsePointer(blob string) (object Object, ok bool) {
	if len(blob) >= maxPointerBytes || !strings.HasPrefix(blob, "version https://git-lfs.github.com/spec/v1") {
		return Object{}, false
	}
	for line := range strings.Lines(blob) {
		switch key, value, _ := strings.Cut(strings.TrimSpace(line), " "); key {
		case "oid":
			object.OID = strings.TrimPrefix(value, "sha256:")
		case "size":
			size, err := strconv.ParseInt(value, 10, 64)
			object.Size, ok = size, err == nil
		}
	}
	return object, ok && object.Check() == nil
}
