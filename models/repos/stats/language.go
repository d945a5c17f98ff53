package stats

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/alecthomas/chroma/v2/lexers"
)

// maxLookups bounds the work in a repository where every file has an ending of its own.
const maxLookups = 1000

// Language is how much of a repository is written in one language.
type Language struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`
}

// languageCounter goes by the highlighter's table of file names, which is in
// memory anyway. Linguist's tables would add a third to the idle server.
type languageCounter struct {
	byEnding map[string]string
	bytes    map[string]int64
}

func newLanguageCounter() *languageCounter {
	// These endings belong to several languages, and the highlighter prefers a rarer one.
	common := map[string]string{".h": "C", ".m": "Objective-C", ".pl": "Perl", ".sql": "SQL", ".v": "Verilog", ".mod": "", ".sum": "", ".in": "", ".inc": ""}
	return &languageCounter{byEnding: common, bytes: map[string]int64{}}
}

func (c *languageCounter) add(file string, size int64) {
	if notOwnCode(file) {
		return
	}
	ending := cmp.Or(strings.ToLower(path.Ext(file)), path.Base(file))
	language, known := c.byEnding[ending]
	if !known && len(c.byEnding) < maxLookups {
		language = languageOf(ending)
		c.byEnding[ending] = language
	}
	if language != "" {
		c.bytes[language] += size
	}
}

func (c *languageCounter) ranked() []Language {
	languages := make([]Language, 0, len(c.bytes))
	for name, bytes := range c.bytes {
		languages = append(languages, Language{name, bytes})
	}
	slices.SortFunc(languages, func(a, b Language) int { return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.Name, b.Name)) })
	return languages
}

// languageOf returns nothing for data and prose, which would drown the code.
func languageOf(fileName string) string {
	lexer := lexers.Match(fileName)
	if lexer == nil {
		return ""
	}
	name := lexer.Config().Name
	switch strings.ToLower(name) {
	case "plaintext", "markdown", "restructuredtext", "org mode", "groff", "json", "jsonnet", "yaml", "toml", "xml", "ini", "csv",
		"properties", "diff", "gettext", "systemd", "dtd", "bibtex", "desktop file", "txtpb":
		return ""
	case "bash":
		return "Shell"
	case "docker":
		return "Dockerfile"
	case "react":
		return "JavaScript"
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

// notOwnCode recognises what was copied in, generated, or hidden.
func notOwnCode(file string) bool {
	for segment := range strings.SplitSeq(file, "/") {
		switch segment {
		case "vendor", "node_modules", "third_party", "third-party", "dist", "testdata":
			return true
		}
		if strings.HasPrefix(segment, ".") {
			return true
		}
	}
	return slices.ContainsFunc([]string{".min.js", ".min.css", ".pb.go", "_templ.go", "_pb2.py"}, func(ending string) bool {
		return strings.HasSuffix(file, ending)
	})
}
