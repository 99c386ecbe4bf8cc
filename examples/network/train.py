"""Train the network on the study's own scan and noise, with other images."""

import irmgl
import numpy as np
import tomllib
import torch
from network import WEIGHTS, untrained

STEPS = 3000
BATCH = 2

with open("study.toml", "rb") as file:
    study = tomllib.load(file)
study["problem"]["images"] = ["training"]
problems = list(irmgl.problems(study))
starts = torch.from_numpy(np.stack([problem.start for problem in problems]))[:, None]
truths = torch.from_numpy(np.stack([np.asarray(problem.truth) for problem in problems]))[:, None]

torch.set_num_threads(1)
torch.manual_seed(0)
model = untrained()
optimizer = torch.optim.Adam(model.parameters())
schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=STEPS)
for _ in range(STEPS):
    batch = torch.randint(len(problems), (BATCH,))
    loss = torch.nn.functional.mse_loss(starts[batch] + model(starts[batch]), truths[batch])
    optimizer.zero_grad()
    loss.backward()
    optimizer.step()
    schedule.step()
torch.save(model.state_dict(), WEIGHTS)
