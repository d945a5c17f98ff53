package rest

import "forge/models"

// Comment is a comment on an issue's timeline.
type Comment struct {
	ID        int64     `json:"id"`
	URL       string    `json:"url"`
	HTMLURL   string    `json:"html_url"`
	IssueURL  string    `json:"issue_url"`
	Body      string    `json:"body"`
	User      User      `json:"user"`
	Reactions Reactions `json:"reactions"`
	CreatedAt Time      `json:"created_at"`
	UpdatedAt Time      `json:"updated_at"`
}

// Comment converts a comment that was loaded with its author.
func (b *Builder) Comment(issue models.IssueRef, comment *models.Comment) Comment {
	return Comment{
		ID: comment.ID, URL: b.RepoURL(issue.Repo, "/issues/comments/"+decimal(comment.ID)), IssueURL: b.IssueURL(issue),
		HTMLURL: b.web + issue.Path() + "#" + comment.Anchor(), Body: comment.Body, User: b.User(comment.Author),
		Reactions: reactions(comment.Reactions), CreatedAt: At(comment.CreatedAt), UpdatedAt: updatedAt(comment),
	}
}

func updatedAt(comment *models.Comment) Time {
	if comment.EditedAt.IsZero() {
		return At(comment.CreatedAt)
	}
	return At(comment.EditedAt)
}

// Reactions counts the reactions to an issue or comment.
type Reactions struct {
	Total    int `json:"total_count"`
	PlusOne  int `json:"+1"`
	MinusOne int `json:"-1"`
	Laugh    int `json:"laugh"`
	Hooray   int `json:"hooray"`
	Confused int `json:"confused"`
	Heart    int `json:"heart"`
	Rocket   int `json:"rocket"`
	Eyes     int `json:"eyes"`
}

func reactions(counts []models.ReactionCount) Reactions {
	if len(counts) == 0 {
		return Reactions{} // the usual case needs no map
	}
	of, total := map[models.Reaction]int{}, 0
	for _, count := range counts {
		of[count.Content] = count.Count
		total += count.Count
	}
	return Reactions{
		Total: total, PlusOne: of["+1"], MinusOne: of["-1"], Laugh: of["laugh"], Hooray: of["hooray"],
		Confused: of["confused"], Heart: of["heart"], Rocket: of["rocket"], Eyes: of["eyes"],
	}
}
