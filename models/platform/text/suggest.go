package text

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Nearest returns the candidate that the user most likely meant to type, if any is close enough.
func Nearest(typed string, candidates []string) (string, bool) {
	length := utf8.RuneCountInString(typed)
	best, bestDistance := "", min(length/4+1, 2)+1
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - length; gap > 2 || gap < -2 {
			continue
		}
		if d := Distance(typed, candidate); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best, best != ""
}

// DidYouMean returns ` Did you mean "bug"?` to append to an error message, or "" if no candidate is close.
func DidYouMean(typed string, candidates []string) string {
	if nearest, ok := Nearest(typed, candidates); ok {
		return fmt.Sprintf(" Did you mean %q?", nearest)
	}
	return ""
}

// Distance counts the insertions, deletions, replacements and adjacent swaps between two words, ignoring letter case.
func Distance(first, second string) int {
	a, b := []rune(strings.ToLower(first)), []rune(strings.ToLower(second))
	before, previous, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		before, previous, row = previous, row, before
		row[0] = i
		for j := 1; j <= len(b); j++ {
			replace := previous[j-1]
			if a[i-1] != b[j-1] {
				replace++
			}
			row[j] = min(replace, previous[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
