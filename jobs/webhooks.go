package jobs

import (
	"context"

	"forge/models/core"
	"forge/models/platform/outbox"
)

// ComposeWebhooks returns the handler that builds an event's webhook payloads and queues their deliveries.
func ComposeWebhooks(services *core.Services) outbox.LongHandler {
	return func(ctx context.Context, job *outbox.Job) error {
		task, err := services.Webhooks.LoadTask(ctx, job)
		if err != nil || task == nil {
			return err
		}
		result, err := services.HookPayloads.Build(ctx, task)
		if err != nil {
			return err
		}
		return services.Webhooks.FinishTask(ctx, job, task, result)
	}
}
