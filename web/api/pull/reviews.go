package pull

import (
	"net/http"
	"strings"

	"forge/models"
	"forge/models/platform/errs"
	"forge/models/platform/paging"
	"forge/models/present/rest"
	"forge/models/pulls"
	"forge/web/api"
)

type reviewSubject struct {
	subject

	review *pulls.Review
}

func mountReviews(pull api.Group[subject]) {
	api.List(pull, "/reviews", "List the reviews", listReviews)
	api.Handle(pull, http.MethodPost, "/reviews", "Submit a review", createReview).Returns(http.StatusOK).RenameField("head", "commit_id")
	review := api.Under(pull, "/reviews/{review_id}", func(c *api.Request, pull subject) (reviewSubject, error) {
		id, err := c.Number("review_id")
		if err != nil {
			return reviewSubject{}, err
		}
		review, err := findReview(c, pull, id)
		return reviewSubject{pull, review}, err
	})
	api.Get(review, "", "Get a review", func(c *api.Request, on reviewSubject) (rest.Review, error) {
		return c.REST.Review(on.Issue, on.review), nil
	})
	api.List(review, "/comments", "List a review's comments", func(c *api.Request, on reviewSubject) (paging.List[rest.ReviewComment], error) {
		return api.Paginate(c, commentsIn(c, on.subject, on.review.Threads)), nil
	})
	api.Handle(review, http.MethodPut, "/dismissals", "Dismiss a review", dismiss).RenameField("reason", "message")
	api.Action(review, http.MethodDelete, "/dismissals/message", "Delete the reason for a dismissal", func(c *api.Request, on reviewSubject) error {
		return c.Issues.DeleteDismissalReason(c.Context(), on.repo, on.Number, on.review.ID)
	}).ForgeOnly()
}

func findReview(c *api.Request, pull subject, id int64) (*pulls.Review, error) {
	discussion, err := c.Pulls.Discussion(c.Context(), pull.repo, pull.Pull)
	if err != nil {
		return nil, err
	}
	if review := discussion.Review(id); review != nil {
		return review, nil
	}
	return nil, models.NotFound("%s has no review %d.", pull.Ref(), id)
}

func listReviews(c *api.Request, pull subject) (paging.List[rest.Review], error) {
	discussion, err := c.Pulls.Discussion(c.Context(), pull.repo, pull.Pull)
	if err != nil {
		return paging.List[rest.Review]{}, err
	}
	return api.Convert(api.Paginate(c, discussion.Reviews), func(review *pulls.Review) rest.Review { return c.REST.Review(pull.Issue, review) }), nil
}

type reviewBody struct {
	Event    string      `json:"event"`
	Body     string      `json:"body"`
	CommitID string      `json:"commit_id"`
	Comments []linesBody `json:"comments"`
}

func createReview(c *api.Request, pull subject, in reviewBody) (rest.Review, error) {
	typed := pulls.NewReview{Body: in.Body, Head: in.CommitID, Verdict: map[string]models.Verdict{
		"APPROVE": models.Approved, "REQUEST_CHANGES": models.ChangesRequested, "COMMENT": models.Commented,
	}[strings.ToUpper(in.Event)]}
	if typed.Verdict == "" {
		return rest.Review{}, models.Invalid(`Set "event" to APPROVE, REQUEST_CHANGES or COMMENT. The API keeps no pending reviews.`).On("event")
	}
	for _, comment := range in.Comments {
		onLines, err := comment.read(in.CommitID)
		if err != nil {
			return rest.Review{}, err
		}
		typed.Comments = append(typed.Comments, onLines)
	}
	review, err := c.Pulls.SubmitReview(c.Context(), pull.repo, pull.Number, typed)
	if err != nil {
		return rest.Review{}, err
	}
	if review, err = findReview(c, pull, review.ID); err != nil {
		return rest.Review{}, err
	}
	return c.REST.Review(pull.Issue, review), nil
}

type dismissalBody struct {
	Message string `json:"message"`
}

func dismiss(c *api.Request, on reviewSubject, in dismissalBody) (rest.Review, error) {
	err := c.Pulls.DismissReview(c.Context(), on.repo, on.Number, on.review.ID, in.Message)
	on.review.Dismissed = true
	return c.REST.Review(on.Issue, on.review), errs.AsFieldError("", err)
}
