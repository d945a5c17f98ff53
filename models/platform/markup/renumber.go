package markup

import (
	"regexp"
	"strconv"
)

// Renumber replaces the number of each reference, such as #12, GH-12 or acme/api#12, by the one that to returns for it.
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
