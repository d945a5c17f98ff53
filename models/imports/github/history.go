package github

import "time"

// Review is an item of /pulls/{number}/reviews.
type Review struct {
	ID          int64     `json:"id"`
	User        User      `json:"user"`
	Body        string    `json:"body"`
	State       string    `json:"state"` // APPROVED, CHANGES_REQUESTED, COMMENTED, DISMISSED or PENDING
	CommitID    string    `json:"commit_id"`
	SubmittedAt time.Time `json:"submitted_at"`
}

// Reaction is an item of the /reactions of an issue or a comment.
type Reaction struct {
	ID      int64  `json:"id"`
	User    User   `json:"user"`
	Content string `json:"content"`
}

// ReactionCounts come with each issue and comment, so only those that have reactions cost a request.
type ReactionCounts struct {
	Up       int `json:"+1"`
	Down     int `json:"-1"`
	Laugh    int `json:"laugh"`
	Confused int `json:"confused"`
	Heart    int `json:"heart"`
	Hooray   int `json:"hooray"`
	Eyes     int `json:"eyes"`
	Rocket   int `json:"rocket"`
}

// Event is an item of /issues/events or, without Issue, of /issues/{number}/events.
type Event struct {
	ID        int64     `json:"id"`
	Kind      string    `json:"event"`
	Actor     User      `json:"actor"`
	CreatedAt time.Time `json:"created_at"`
	CommitID  string    `json:"commit_id"`
	Issue     struct {
		Number int64 `json:"number"`
	} `json:"issue"`

	Assignee    User   `json:"assignee"`
	Assigner    User   `json:"assigner"`
	Reviewer    User   `json:"requested_reviewer"`
	Label       Label  `json:"label"`
	LockReason  string `json:"lock_reason"`
	StateReason string `json:"state_reason"`
	Milestone   struct {
		Title string `json:"title"`
	} `json:"milestone"`
	Rename struct {
		From string `json:"from"`
		To   string `json:"to"`
	} `json:"rename"`
	Team struct {
		Slug    string `json:"slug"`
		Privacy string `json:"privacy"`
	} `json:"requested_team"`
	Dismissed struct {
		ReviewID int64  `json:"review_id"`
		State    string `json:"state"`
		Message  string `json:"dismissal_message"`
	} `json:"dismissed_review"`
}
