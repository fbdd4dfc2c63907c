# SPDX-License-Identifier: GPL-3.0-or-later
"""A file over the link: cut into packets that say where they belong, and put together again."""
