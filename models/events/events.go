// Package events declares the kinds of events and their payloads. Package outbox stores and delivers them.
package events
