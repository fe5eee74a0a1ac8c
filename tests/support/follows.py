from tests.support.discord import titles
from tests.support.reddit import reddit_post

CATS = 'load "reddit"\ncreate selection\nadd posts from "cats" {}\nsave as "s"\nstop\n'


def delivered(messages):
    return [title for message in messages for title in titles(message)]


def publish(world, reddit, number, **changes):
    post = reddit_post(number, created_utc=world.env.now().timestamp() + number / 1000, **changes)
    reddit.posts.append(post)
    return post
