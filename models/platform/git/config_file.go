package git

import (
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
