package githubtest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Refuse writes an error response in GitHub's format.
func Refuse(w http.ResponseWriter, status int, message string) {
	writeJSON(w, status, struct {
		Message string `json:"message"`
	}{message})
}

func writeJSON[Body any](w http.ResponseWriter, status int, body Body) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the client may have been killed
}

func (s *Server) serveAPI(w http.ResponseWriter, r *http.Request) {
	s.requests++
	withToken := r.Header.Get("Authorization") != ""
	if withToken && r.Header.Get("Authorization") != "Bearer "+s.Token {
		Refuse(w, http.StatusUnauthorized, "Bad credentials")
		return
	}
	if r.URL.Path == "/markdown" {
		s.serveMarkdown(w, r, withToken)
		return
	}
	if strings.EqualFold(r.URL.Path, "/orgs/"+Org+"/repos") {
		all := withToken && r.FormValue("type") != "public"
		servePage(w, r, s.repos, "asc", func(repo *Repo) bool { return repo.visible(all) }, s.repoJSON)
		return
	}
	name, list, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/repos/"+Org+"/"), "/")
	repo := s.find(name, withToken)
	inState := func(state string) bool {
		return slices.Contains([]string{"all", state}, cmp.Or(r.FormValue("state"), "open"))
	}
	switch {
	case repo == nil, repo.PullsOff && strings.HasPrefix(list, "pulls"):
		Refuse(w, http.StatusNotFound, "Not Found")
	case list == "labels":
		servePage(w, r, repo.Labels, "asc", func(*Label) bool { return true }, func(label *Label) *Label { return label })
	case list == "milestones":
		servePage(w, r, repo.Milestones, "asc", func(m *Milestone) bool { return inState(m.State) }, func(m *Milestone) *Milestone { return m })
	case list == "issues" && repo.IssuesOff:
		Refuse(w, http.StatusGone, "Issues are disabled for this repo")
	case list == "issues":
		servePage(w, r, repo.Issues, "desc", func(i *Issue) bool { return inState(i.state()) }, newIssueJSON)
	case list == "pulls":
		servePage(w, r, repo.Issues, "desc", func(i *Issue) bool { return i.Pull != nil && inState(i.state()) }, repo.pullJSON)
	case list == "issues/comments", list == "pulls/comments":
		s.serveComments(w, r, repo, list == "pulls/comments")
	default:
		s.serveHistory(w, r, repo, list)
	}
}

func (s *Server) serveComments(w http.ResponseWriter, r *http.Request, repo *Repo, onLines bool) {
	if page, _ := strconv.Atoi(r.FormValue("page")); page > s.CommentPages {
		Refuse(w, http.StatusUnprocessableEntity, "Pagination is limited for this resource.")
		return
	}
	since, _ := time.Parse(time.RFC3339, r.FormValue("since")) // the zero time lists all
	servePage(w, r, repo.Comments, "asc", func(c *Comment) bool { return onLines == (c.Path != "") && cmp.Or(c.Edited, c.Created).After(since) }, s.commentJSON(repo))
}

// servePage paginates by a cursor, as GitHub does for long lists, so a client must follow the Link header.
func servePage[Item, Shape any](w http.ResponseWriter, r *http.Request, items []Item, direction string, listed func(Item) bool, shape func(Item) Shape) {
	query, page := r.URL.Query(), []Shape{}
	size, _ := strconv.Atoi(cmp.Or(query.Get("per_page"), "30"))
	at, _ := strconv.Atoi(strings.TrimPrefix(query.Get("after"), "cursor"))
	for ; at < len(items); at++ {
		item := items[at]
		if cmp.Or(query.Get("direction"), direction) == "desc" {
			item = items[len(items)-1-at]
		}
		if !listed(item) {
			continue
		}
		if len(page) == min(size, 100) {
			query.Set("after", fmt.Sprint("cursor", at))
			number, _ := strconv.Atoi(cmp.Or(query.Get("page"), "1"))
			query.Set("page", strconv.Itoa(number+1))
			list := url.URL{Scheme: "http", Host: r.Host, Path: r.URL.Path}
			if r.TLS != nil {
				list.Scheme = "https"
			}
			w.Header().Set("Link", fmt.Sprintf(`<%s>; rel="first", <%[1]s?%s>; rel="next"`, &list, query.Encode()))
			break
		}
		page = append(page, shape(item))
	}
	writeJSON(w, http.StatusOK, page)
}
