package stats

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
