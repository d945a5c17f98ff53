package api

import (
	"maps"
	"strconv"
	"strings"

	"forge/models/platform/collect"
	"forge/models/platform/paging"
)

const (
	maxPerPage = 100
	maxPage    = 1_000_000
)

// Page returns the requested page. As on GitHub, values that are out of range are clamped.
func (c *Request) Page() paging.Page {
	number, _ := strconv.Atoi(c.Query(c.Route.pageParam)) // 0 if it is not a number, and the nearest int if it overflows
	size, _ := strconv.Atoi(c.Query("per_page"))
	return paging.Page{Number: min(max(number, 1), maxPage), Size: min(size, maxPerPage)}
}

// SetTotal records the length of the whole list, so that the Link header can include the last page.
func (c *Request) SetTotal(total int) { c.total = total }

// SetLinkHeader sets the header with the URLs of a list's other pages. more says whether there is a next page.
func (c *Request) SetLinkHeader(more bool) {
	page, query := c.Page(), maps.Clone(c.query)
	var links []string
	add := func(rel string, number int) {
		query.Set(c.Route.pageParam, strconv.Itoa(number))
		links = append(links, "<"+c.Site.URL(c.R.URL.EscapedPath())+"?"+query.Encode()+`>; rel="`+rel+`"`)
	}
	if page.Number > 1 {
		add("prev", page.Number-1)
	}
	if more {
		add("next", page.Number+1)
	}
	if more && c.total > 0 {
		add("last", (c.total-1)/page.Length()+1)
	}
	if page.Number > 1 {
		add("first", 1)
	}
	if len(links) > 0 {
		c.W.Header().Set("Link", strings.Join(links, ", "))
	}
}

// Convert converts each item of a page.
func Convert[Row, Shape any](list paging.List[Row], convert func(Row) Shape) paging.List[Shape] {
	return paging.List[Shape]{Items: collect.Map(list.Items, convert), More: list.More}
}

// Paginate returns the requested page of a list that is all in memory.
func Paginate[Row any](c *Request, all []Row) paging.List[Row] {
	return PageOf(c, paging.Paginate(all, c.Page()), len(all))
}

// PageOf wraps the rows of the requested page, given the length of the whole list.
func PageOf[Row any](c *Request, rows []Row, total int) paging.List[Row] {
	c.SetTotal(total)
	return paging.List[Row]{Items: rows, More: c.Page().Offset()+int64(c.Page().Length()) < int64(total)}
}
