package code

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/git"
	"forge/models/platform/markup"
)

const (
	// maxPathBytes limits the total size of a tree's paths. The Linux kernel needs less than half of this.
	maxPathBytes  = 8 * models.MiB
	maxFoundFiles = 50
)

// FoundFile is a path that contains the typed characters in order.
type FoundFile struct {
	Path    string
	Letters []markup.Span // the positions of those characters

	cost int
}

// FoundFiles is the result of FindFiles.
type FoundFiles struct {
	Best      []FoundFile
	Total     int
	Truncated bool // the tree has more paths than were searched
}

type pathList struct {
	paths     string // each ends in NUL
	truncated bool
}

// FindFiles fuzzy-matches the user's query against the paths of all files at a revision, ignoring case.
func (s *Service) FindFiles(ctx context.Context, repo access.Repo, revision Revision, typed string) (FoundFiles, error) {
	tree := revision.Commit.Tree
	k := key{scopeOf(repo), "paths", tree, ""}
	list, err := getOrLoad(ctx, s, k, costly(s, repo, func(ctx context.Context) (list pathList, _ int, err error) {
		var paths strings.Builder
		err = s.git(repo).Files(ctx, tree, func(file git.File) error {
			list.truncated = paths.Len() > maxPathBytes
			if list.truncated {
				return git.ErrStop
			}
			paths.WriteString(file.Path + "\x00")
			return nil
		})
		list.paths = paths.String()
		return list, paths.Cap(), err
	}))
	found, wanted := FoundFiles{Truncated: list.truncated}, lowerCase(strings.Join(strings.Fields(typed), ""))
	for path := range strings.FieldsFuncSeq(list.paths, func(r rune) bool { return r == 0 }) {
		file, ok := matchPath(path, wanted)
		if !ok {
			continue
		}
		found.Total++
		at, _ := slices.BinarySearchFunc(found.Best, file.cost+1, func(f FoundFile, cost int) int { return cmp.Compare(f.cost, cost) })
		if at < maxFoundFiles {
			found.Best = slices.Insert(found.Best[:min(len(found.Best), maxFoundFiles-1)], at, file)
		}
	}
	return found, err
}

// lowerCase converts a string to lower case, unless that would change its length and so shift byte offsets.
func lowerCase(s string) string {
	if lower := strings.ToLower(s); len(lower) == len(s) {
		return lower
	}
	return s
}

// matchPath matches and ranks a path. It prefers contiguous matches, then matches in the file's own name, then short paths.
func matchPath(path, wanted string) (FoundFile, bool) {
	file, folded := FoundFile{Path: path}, lowerCase(path)
	if wanted == "" {
		return file, true
	}
	if at := strings.LastIndex(folded, wanted); at >= 0 {
		file.Letters = []markup.Span{{Start: at, End: at + len(wanted)}}
	} else {
		file.Letters = matchSubsequence(folded, wanted)
	}
	if file.Letters == nil {
		return file, false
	}
	file.cost = len(file.Letters)<<13 + len(path)
	if file.Letters[len(file.Letters)-1].End <= strings.LastIndexByte(path, '/')+1 {
		file.cost += 1 << 12
	}
	return file, true
}

// matchSubsequence finds the query's characters in a lower-cased path, in order, allowing gaps. It returns nil if one is missing.
func matchSubsequence(folded, wanted string) (letters []markup.Span) {
	from := 0
	for _, letter := range wanted {
		at := strings.Index(folded[from:], string(letter))
		if at < 0 {
			return nil
		}
		start := from + at
		from = start + len(string(letter))
		if at == 0 && letters != nil {
			letters[len(letters)-1].End = from
		} else {
			letters = append(letters, markup.Span{Start: start, End: from})
		}
	}
	return letters
}
