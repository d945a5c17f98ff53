package markup

import (
	"path"
	"strings"
)

// IsMarkdown reports whether a file of this name is shown rendered.
func IsMarkdown(name string) bool {
	switch strings.ToLower(path.Ext(name)) {
	case ".md", ".markdown", ".mdown", ".mkd":
		return true
	}
	return false
}
