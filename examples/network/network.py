"""A small network that cleans up the filtered back-projection."""

from functools import cache
from typing import Any

import torch
from torch import nn

WEIGHTS = "weights.pt"
CHANNELS = 16


def untrained() -> nn.Module:
    """Return five convolutions, which predict what must be added to an image."""
    layers = [nn.Conv2d(1, CHANNELS, 3, padding=1), nn.ReLU()]
    for dilation in (2, 3, 1):
        layers += [nn.Conv2d(CHANNELS, CHANNELS, 3, padding=dilation, dilation=dilation), nn.ReLU()]
    return nn.Sequential(*layers, nn.Conv2d(CHANNELS, 1, 3, padding=1))


@cache
def trained() -> nn.Module:
    """Return the network with the weights that train.py saved."""
    model = untrained()
    model.load_state_dict(torch.load(WEIGHTS))
    return model.eval()


def net(problem: Any) -> Any:
    """The method: the network applied to the start, which for CT is the FBP."""
    start = torch.from_numpy(problem.start)[None, None]
    with torch.no_grad():
        return (start + trained()(start))[0, 0].clamp(min=0).numpy()
