package git

import (
	"bytes"

	"github.com/go-git/go-git/v5/plumbing/format/config"
)

// SubmoduleURLs parses a .gitmodules file up to its first syntax error, and returns the URL of each submodule by path.
func SubmoduleURLs(gitmodules []byte) map[string]string {
	parsed, urls := config.New(), map[string]string{}
	_ = config.NewDecoder(bytes.NewReader(gitmodules)).Decode(parsed)
	for _, module := range parsed.Section("submodule").Subsections {
		urls[module.Option("path")] = module.Option("url")
	}
	return urls
}
