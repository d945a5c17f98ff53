package view

import (
	"net/url"
	"strconv"

	"forge/models/platform/paging"
)

// Pager is the current position in a paginated list.
type Pager struct {
	URL    *url.URL
	Number int // from 1; may lie past the end
	Last   int
}

func NewPager[N int | int64](u *url.URL, page paging.Page, total N) Pager {
	return Pager{URL: u, Number: page.Number, Last: (int(total) + page.Length() - 1) / page.Length()}
}

// ListPager returns the pager of a list whose total is not known.
func ListPager[Row any](u *url.URL, page paging.Page, list paging.List[Row]) Pager {
	pager := Pager{URL: u, Number: page.Number, Last: page.Number}
	if list.More {
		pager.Last++
	} else if len(list.Items) == 0 {
		pager.Last = 1
	}
	return pager
}

func (p Pager) link(number int) string {
	if number <= 1 {
		return WithQuery(p.URL, "page", "")
	}
	return WithQuery(p.URL, "page", strconv.Itoa(number))
}

// numbers returns the page numbers to link to: the first, the last and those around the current one, with 0 for each gap.
func (p Pager) numbers() []int {
	var numbers []int
	previous := 0
	for _, number := range []int{1, p.Number - 1, p.Number, p.Number + 1, p.Last} {
		if number <= previous || number > p.Last {
			continue
		}
		if number == previous+2 {
			numbers = append(numbers, previous+1)
		} else if number > previous+2 {
			numbers = append(numbers, 0)
		}
		numbers, previous = append(numbers, number), number
	}
	return numbers
}
