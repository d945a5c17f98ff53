package stats

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"

	"github.com/go-enry/go-enry/v2"

	"forge/models/platform/git"
)

// Some extensions, such as .h, belong to several languages. A sample of those files is read, and the bytes of all of them
// are divided among the languages as they are in the sample.
const (
	maxSamples  = 32
	sampleBytes = 8192
)

type Language struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`
}

// fileGroup sums up the files whose names suggest the same languages.
type fileGroup struct {
	candidates []string
	bytes      int64
	sample     []git.File // the files with the lowest ids, which is a random but stable choice
}

// languageCounter holds the groups, keyed by their candidate languages. enry's fixed tables limit the number of groups.
type languageCounter map[string]*fileGroup

func (c languageCounter) add(file git.File) {
	candidates := enry.GetLanguagesByFilename(file.Path, nil, nil)
	if len(candidates) == 0 {
		candidates = enry.GetLanguagesByExtension(path.Base(file.Path), nil, nil)
	}
	if !slices.ContainsFunc(candidates, isCode) || isExcluded(file.Path) {
		return
	}
	key := strings.Join(candidates, ",")
	if c[key] == nil {
		c[key] = &fileGroup{candidates: candidates}
	}
	group := c[key]
	group.bytes += file.Size
	at, _ := slices.BinarySearchFunc(group.sample, file, func(a, b git.File) int { return cmp.Compare(a.ID, b.ID) })
	group.sample = slices.Insert(group.sample, at, file)[:min(len(group.sample)+1, maxSamples)]
}

// bytesByLanguage divides the group's bytes among its candidates.
func (g *fileGroup) bytesByLanguage(ctx context.Context, repo *git.Repo) (map[string]int64, error) {
	if len(g.candidates) == 1 {
		return map[string]int64{g.candidates[0]: g.bytes}, nil
	}
	found, sampled := map[string]int64{}, int64(0)
	for _, file := range g.sample {
		start, _, err := repo.Blob(ctx, file.ID, sampleBytes)
		if err != nil {
			return nil, err
		}
		found[enry.GetLanguage(path.Base(file.Path), start)] += file.Size
		sampled += file.Size
	}
	for name, bytes := range found {
		found[name] = int64(float64(g.bytes) / float64(sampled) * float64(bytes))
	}
	return found, nil
}

// ranked returns the languages, largest first. A dialect such as TSX counts as its parent language.
func (c languageCounter) ranked(ctx context.Context, repo *git.Repo) ([]Language, error) {
	totals := map[string]int64{}
	for _, group := range c {
		found, err := group.bytesByLanguage(ctx, repo)
		if err != nil {
			return nil, err
		}
		for name, bytes := range found {
			if isCode(name) {
				totals[cmp.Or(enry.GetLanguageGroup(name), name)] += bytes
			}
		}
	}
	languages := make([]Language, 0, len(totals))
	for name, bytes := range totals {
		languages = append(languages, Language{name, bytes})
	}
	slices.SortFunc(languages, func(a, b Language) int { return cmp.Or(cmp.Compare(b.Bytes, a.Bytes), cmp.Compare(a.Name, b.Name)) })
	return languages, nil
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
