"""Modules as a researcher would write them. They know nothing of gaitexp."""

import time
from pathlib import Path

import numpy as np
import pytorch_lightning as pl
import torch
from torch import nn
from torch.nn.functional import normalize, relu


def body(shape, width=8):
    layers = nn.Conv1d(shape[0], 8, 5, 2), nn.BatchNorm1d(8), nn.ReLU(), nn.Dropout(0.2)
    return nn.Sequential(*layers, nn.AdaptiveAvgPool1d(1), nn.Flatten(), nn.Linear(8, width))


class Triplet(pl.LightningModule):
    """The file `halt` holds an epoch, at whose second batch it waits for the file `go`."""

    def __init__(self, shape, width=8):
        super().__init__()
        self.save_hyperparameters()
        self.body = body(shape, width)

    def forward(self, x):
        return normalize(self.body(x))

    def loss(self, batch):
        embedded, same = self(batch[0]), batch[1][:, None] == batch[1]
        distances = torch.cdist(embedded, embedded)
        hardest = (distances * same).amax(dim=1) - (distances + 9 * same).amin(dim=1)
        return relu(hardest + 0.3).mean()

    def training_step(self, batch, index):
        if index == 1 and Path("halt").exists():
            self.halt(Path("halt").read_text())
        self.log("triplet", loss := self.loss(batch), on_step=False, on_epoch=True)
        self.log("lr", self.optimizers().param_groups[0]["lr"])
        return loss

    def halt(self, epoch):
        with open("epochs", "a") as seen:
            print(self.current_epoch + 1, file=seen)
        if len(Path("epochs").read_text().split()) == int(epoch):
            while not Path("go").exists():
                time.sleep(0.05)

    def validation_step(self, batch, index):
        self.log("val_triplet", self.loss(batch))

    def on_train_epoch_end(self):
        self.log("peak_at_3", -abs(self.current_epoch - 2.0))

    def configure_optimizers(self):
        optimizer = torch.optim.Adam(self.parameters(), lr=0.02)
        plateau = torch.optim.lr_scheduler.ReduceLROnPlateau(optimizer, "min", 0.5, 0, 0.2)
        scheduler = {"scheduler": plateau, "monitor": "val_triplet"}
        return {"optimizer": optimizer, "lr_scheduler": scheduler}


class Manual(pl.LightningModule):
    """It steps by itself, draws from numpy, and has a counter and a callback of its own."""

    def __init__(self, shape, n_classes):
        super().__init__()
        self.automatic_optimization, self.shape, self.n_classes = False, shape, n_classes
        self.steps = 0

    def setup(self, stage):
        self.body = body(self.shape, self.n_classes)

    def forward(self, x):
        return self.body(x)

    def on_train_epoch_start(self):
        with open("epochs", "a") as seen:
            print(self.current_epoch + 1, file=seen)
        if self.current_epoch == 2 and Path("interrupt").exists():
            Path("interrupt").unlink()
            raise KeyboardInterrupt

    def training_step(self, batch):
        self.steps += 1
        noise = float(np.random.normal()) + 0.01 * (self.steps + self.global_step)
        loss = nn.functional.cross_entropy(self(batch[0] + noise), batch[1])
        self.optimizers().zero_grad()
        self.manual_backward(loss)
        self.optimizers().step()
        self.lr_schedulers().step()
        self.log("loss", loss, on_step=True, on_epoch=True)
        self.logger.experiment.add_image("input", batch[0])

    def validation_step(self, batch):
        self.log("val/score", self(batch[0]).std())

    def on_save_checkpoint(self, checkpoint):
        checkpoint["steps"] = self.steps

    def on_load_checkpoint(self, checkpoint):
        self.steps = checkpoint["steps"]

    def configure_callbacks(self):
        return pl.callbacks.LearningRateMonitor()

    def configure_optimizers(self):
        optimizer = torch.optim.Adam(self.parameters(), lr=0.02)
        steps = self.trainer.estimated_stepping_batches
        return [optimizer], [torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)]
