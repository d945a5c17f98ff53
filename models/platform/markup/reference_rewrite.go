package markup

import (
	"regexp"
	"strconv"
	"strings"
)

// QualifyReferences rewrites each bare reference, such as #12, to repo#12. It skips numbers greater than the argument last.
func (p *Parser) QualifyReferences(body, repo string, last int64) string {
	candidates := regexp.MustCompile(`(?i)(\\?#|GH-)([1-9][0-9]*)`).FindAllStringSubmatchIndex(body, -1)
	bare := p.referencesAmong(body, candidates, "")
	return replaceEach(body, candidates, func(i int, sign, number string) string {
		switch value, err := strconv.ParseInt(number, 10, 64); {
		case !bare[i] || err != nil || value > last:
			return sign + number
		case strings.TrimRight(body[:candidates[i][0]], ".-/") != body[:candidates[i][0]]:
			// Add a space, or the preceding character would become part of the owner's name.
			return " " + repo + "#" + number
		}
		return repo + "#" + number
	})
}

// RenameReferences replaces one repository name (from) with another (to) in references written as "acme/api#12" or as a URL.
func (p *Parser) RenameReferences(body, from, to string) string {
	pattern := regexp.MustCompile(`((?i:` + regexp.QuoteMeta(from) + `)(?:#|/issues/|/pulls?/))([1-9][0-9]*)`)
	candidates := pattern.FindAllStringSubmatchIndex(body, -1)
	named := p.referencesAmong(body, candidates, from)
	return replaceEach(body, candidates, func(i int, start, number string) string {
		if !named[i] {
			return start + number
		}
		return to + start[len(from):] + number
	})
}

// referencesAmong reports, by index, which candidates are references to repo.
func (p *Parser) referencesAmong(body string, candidates [][]int, repo string) map[int]bool {
	found := map[int]bool{}
	for i, reference := range p.probe(body, candidates) {
		found[i] = strings.EqualFold(reference.fullName(), repo)
	}
	return found
}

// probe returns, by index, the candidates that really are references rather than code or part of something else. To find out,
// it replaces each candidate's number by a unique one and parses the result, so the returned numbers are not the real ones.
func (p *Parser) probe(body string, candidates [][]int) map[int]Reference {
	const firstProbe = 100_000_000 // above any real number
	if len(candidates) == 0 {
		return nil
	}
	numbered := replaceEach(body, candidates, func(i int, sign, _ string) string { return sign + strconv.Itoa(firstProbe+i) })
	found := map[int]Reference{}
	for _, reference := range p.Parse(numbered, Context{}).References() {
		found[int(reference.Number-firstProbe)] = reference
	}
	return found
}

func replaceEach(body string, matches [][]int, with func(i int, sign, number string) string) string {
	var out strings.Builder
	done := 0
	for i, match := range matches {
		out.WriteString(body[done:match[0]] + with(i, body[match[2]:match[3]], body[match[4]:match[5]]))
		done = match[1]
	}
	return out.String() + body[done:]
}

// Renumber replaces the number of each reference, such as #12, GH-12 or acme/api#12, with the number that the callback returns.
func (p *Parser) Renumber(body string, to func(Reference) int64) string {
	candidates := regexp.MustCompile(`(?i)(#|GH-)([1-9][0-9]{0,8})`).FindAllStringSubmatchIndex(body, -1)
	found := p.probe(body, candidates)
	return replaceEach(body, candidates, func(i int, sign, digits string) string {
		reference, isReference := found[i]
		number, err := strconv.ParseInt(digits, 10, 64)
		if !isReference || err != nil {
			return sign + digits
		}
		reference.Number = number
		return sign + strconv.FormatInt(to(reference), 10)
	})
}
