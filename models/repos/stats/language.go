package stats

import (
	"cmp"
	"context"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/go-enry/go-enry/v2"

	"forge/models/platform/git"
)

// Some extensions, such as .h, belong to several languages. The first bytes of a few such files decide the language of them all.
const (
	maxSamples  = 10
	sampleBytes = 8192
)

type Language struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`
}

// fileGroup sums up the files whose names suggest the same languages.
type fileGroup struct {
	bytes   int64
	samples int
	votes   map[string]int // by language
}

// languageCounter holds the groups, keyed by their candidate languages. enry's fixed tables limit the number of groups.
type languageCounter map[string]*fileGroup

func (c languageCounter) add(ctx context.Context, repo *git.Repo, file git.File) error {
	candidates := enry.GetLanguagesByFilename(file.Path, nil, nil)
	if len(candidates) == 0 {
		candidates = enry.GetLanguagesByExtension(path.Base(file.Path), nil, nil)
	}
	if !slices.ContainsFunc(candidates, isCode) || isExcluded(file.Path) {
		return nil
	}
	key := strings.Join(candidates, ",")
	if c[key] == nil {
		c[key] = &fileGroup{votes: map[string]int{}}
	}
	group := c[key]
	group.bytes += file.Size
	if len(candidates) == 1 {
		group.votes[candidates[0]]++
	} else if group.samples < maxSamples {
		start, _, err := repo.Blob(ctx, file.ID, sampleBytes)
		if err != nil {
			return err
		}
		group.samples++
		group.votes[enry.GetLanguage(path.Base(file.Path), start)]++
	}
	return nil
}

// ranked returns the languages, largest first. A dialect such as TSX counts as its parent language.
func (c languageCounter) ranked() []Language {
	totals := map[string]int64{}
	for _, group := range c {
		name := slices.MaxFunc(slices.Sorted(maps.Keys(group.votes)), func(a, b string) int { return group.votes[a] - group.votes[b] })
		if isCode(name) {
			totals[cmp.Or(enry.GetLanguageGroup(name), name)] += group.bytes
		}
	}
	languages := make([]Language, 0, len(totals))
	for name, bytes := range totals {
		languages = append(languages, Language{name, bytes})
	}
	slices.SortFunc(languages, func(a, b Language) int { return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.Name, b.Name)) })
	return languages
}

// isCode is false for data and prose, which would outweigh code. SQL counts as code, although enry classifies it as data.
func isCode(language string) bool {
	kind := enry.GetLanguageType(language)
	return kind == enry.Programming || kind == enry.Markup || language == "SQL"
}

// isExcluded reports whether a file is hidden, vendored, documentation or generated, judging by its path alone.
func isExcluded(file string) bool {
	// enry recognizes these generated files only by their content.
	generated := slices.ContainsFunc([]string{".pb.go", "_templ.go", "_pb2.py"}, func(suffix string) bool { return strings.HasSuffix(file, suffix) })
	return generated || strings.Contains("/"+file, "/.") || enry.IsVendor(file) || enry.IsDocumentation(file) || enry.IsGenerated(file, nil)
}

// Shares lists at most maxNamed languages, each with at least minPercent. The other languages are summed as OtherLanguages.
const (
	maxNamed        = 6
	minPercent      = 0.5
	minOtherPercent = 0.05 // a smaller share for OtherLanguages would be shown as 0.0%
)

const OtherLanguages = "Other"

type Share struct {
	Name    string
	Percent float64
}

// Shares turns what Languages returns into a short list of percentages that add up to 100.
func Shares(languages []Language) (shares []Share) {
	var total, other int64
	for _, language := range languages {
		total += language.Bytes
	}
	percent := func(bytes int64) float64 { return 100 * float64(bytes) / float64(total) }
	for i, language := range languages {
		if i < maxNamed && percent(language.Bytes) >= minPercent {
			shares = append(shares, Share{language.Name, percent(language.Bytes)})
		} else {
			other += language.Bytes
		}
	}
	if other > 0 && percent(other) >= minOtherPercent {
		shares = append(shares, Share{OtherLanguages, percent(other)})
	}
	return shares
}
