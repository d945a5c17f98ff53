package git

import (
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"
)

// ConfigValues returns the values of a key in a section, and in all its subsections, of a text in the format of git config.
// A text that is not in that format has none.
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
