"""Walkthroughs: the dispatch principles for providers, one idea a step, with every figure from the engine."""

from engine.walkthroughs.lessons import Lesson, Quiz, lesson, quiz
from engine.walkthroughs.library import Step, Walkthrough, walkthroughs
from engine.walkthroughs.scene import OwnUnit
from engine.walkthroughs.sliders import Slider

__all__ = ["Lesson", "OwnUnit", "Quiz", "Slider", "Step", "Walkthrough", "lesson", "quiz", "walkthroughs"]
