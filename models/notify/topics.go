package notify

import (
	"context"

	"forge/models"
	"forge/models/access"
	"forge/models/platform/live"
)

const maxTopics = 8

// Topics checks that the actor may listen to each of the named live topics, such as "issue:7", and returns them.
func (s *Service) Topics(ctx context.Context, actor access.Actor, names []string) ([]live.Topic, error) {
	if len(names) == 0 || len(names) > maxTopics {
		return nil, models.Invalid("A stream takes 1 to %d topics.", maxTopics)
	}
	topics := make([]live.Topic, len(names))
	for i, name := range names {
		if err := access.CheckTopic(ctx, s.p.DB, actor, name); err != nil {
			return nil, err
		}
		topics[i] = live.Topic(name)
	}
	return topics, nil
}
