package githubtest

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"net/http"
	"strconv"
	"time"
)

// Review is a review of a pull request.
type Review struct {
	ID                          int64
	Author, Body, State, Commit string
	Submitted                   time.Time
}

// Reaction is one person's reaction.
type Reaction struct{ Author, Content string }

// Event is an event of an issue's timeline. Its fields beside the first five depend on its kind.
type Event struct {
	ID, Number  int64     `json:"-"`
	Actor, Kind string    `json:"-"`
	Created     time.Time `json:"created_at"`

	Assignee, Reviewer string     `json:"-"`
	Commit             string     `json:"commit_id,omitempty"`
	Label              *Named     `json:"label,omitempty"`
	Rename             *Rename    `json:"rename,omitempty"`
	Dismissed          *Dismissal `json:"dismissed_review,omitempty"`
}

// Named is the label in an event.
type Named struct {
	Name  string `json:"name"`
	Color string `json:"color"`
}

// Rename is a change of title.
type Rename struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Dismissal names the review that was dismissed.
type Dismissal struct {
	ReviewID int64  `json:"review_id"`
	State    string `json:"state"`
	Message  string `json:"dismissal_message"`
}

// serveHistory serves events, and what belongs to one issue or comment.
func (s *Server) serveHistory(w http.ResponseWriter, r *http.Request, repo *Repo, path string) {
	if page, _ := strconv.Atoi(r.FormValue("page")); page > s.CommentPages {
		Refuse(w, http.StatusUnprocessableEntity, "Pagination is limited for this resource.")
		return
	}
	if path == "issues/events" {
		servePage(w, r, repo.Events, "desc", func(*Event) bool { return true }, func(e *Event) eventJSON { return newEventJSON(e, e.Number) })
		return
	}
	for _, issue := range repo.Issues {
		switch own := fmt.Sprint("issues/", issue.Number); path {
		case own:
			writeJSON(w, http.StatusOK, newIssueJSON(issue))
		case own + "/reactions":
			serveReactions(w, r, issue.Reactions)
		case own + "/events":
			isOwn := func(e *Event) bool { return e.Number == issue.Number }
			servePage(w, r, repo.Events, "asc", isOwn, func(e *Event) eventJSON { return newEventJSON(e, 0) })
		case fmt.Sprint("pulls/", issue.Number, "/reviews"):
			servePage(w, r, cmp.Or(issue.Pull, &Pull{}).Reviews, "asc", func(*Review) bool { return true }, newReviewJSON)
		default:
			continue
		}
		return
	}
	for _, comment := range repo.Comments {
		own := fmt.Sprint("issues/comments/", comment.ID)
		if comment.Path != "" {
			own = fmt.Sprint("pulls/comments/", comment.ID)
		}
		switch path {
		case own:
			writeJSON(w, http.StatusOK, s.commentJSON(repo)(comment))
		case own + "/reactions":
			serveReactions(w, r, comment.Reactions)
		default:
			continue
		}
		return
	}
	Refuse(w, http.StatusNotFound, "Not Found")
}

func serveReactions(w http.ResponseWriter, r *http.Request, reactions []Reaction) {
	type reactionJSON struct {
		ID      uint32    `json:"id"`
		User    *userJSON `json:"user"`
		Content string    `json:"content"`
	}
	servePage(w, r, reactions, "asc", func(Reaction) bool { return true }, func(given Reaction) reactionJSON {
		return reactionJSON{crc32.ChecksumIEEE([]byte(r.URL.Path + given.Author + given.Content)), newUserJSON(given.Author), given.Content}
	})
}

func countReactions(reactions []Reaction) map[string]int {
	counts := map[string]int{"total_count": len(reactions)}
	for _, given := range reactions {
		counts[given.Content]++
	}
	return counts
}

type reviewJSON struct {
	ID        int64     `json:"id"`
	User      *userJSON `json:"user"`
	Body      string    `json:"body"`
	State     string    `json:"state"`
	CommitID  *string   `json:"commit_id"`
	Submitted time.Time `json:"submitted_at,omitzero"`
}

func newReviewJSON(review *Review) reviewJSON {
	return reviewJSON{review.ID, newUserJSON(review.Author), review.Body, review.State, orNull(review.Commit), review.Submitted}
}

type numberJSON struct {
	Number int64 `json:"number"`
}

type eventJSON struct {
	*Event

	ID       int64      `json:"id"`
	Kind     string     `json:"event"`
	Actor    *userJSON  `json:"actor"`
	Issue    numberJSON `json:"issue,omitzero"`
	Assignee *userJSON  `json:"assignee,omitempty"`
	Reviewer *userJSON  `json:"requested_reviewer,omitempty"`
}

// newEventJSON leaves the issue out if number is 0.
func newEventJSON(e *Event, number int64) eventJSON {
	return eventJSON{e, e.ID, e.Kind, newUserJSON(e.Actor), numberJSON{number}, newUserJSON(e.Assignee), newUserJSON(e.Reviewer)}
}
