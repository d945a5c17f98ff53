package git

import (
	"bytes"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"
)

// ConfigValues parses text in git's config format, and returns the values of a key in a section and all its
// subsections. It returns nothing if the text is malformed.
func ConfigValues(text, section, key string) (values []string) {
	parsed := config.New()
	if config.NewDecoder(strings.NewReader(text)).Decode(parsed) != nil {
		return nil
	}
	values = parsed.Section(section).OptionAll(key)
	for _, subsection := range parsed.Section(section).Subsections {
		values = append(values, subsection.OptionAll(key)...)
	}
	return values
}

// SubmoduleURLs parses a .gitmodules file up to its first syntax error, and returns the URL of each submodule by path.
func SubmoduleURLs(gitmodules []byte) map[string]string {
	parsed, urls := config.New(), map[string]string{}
	_ = config.NewDecoder(bytes.NewReader(gitmodules)).Decode(parsed)
	for _, module := range parsed.Section("submodule").Subsections {
		urls[module.Option("path")] = module.Option("url")
	}
	return urls
}
